"""The case file as a JSON Schema, with which an editor completes keys and marks slips."""

from typing import Any

from pydantic import TypeAdapter

from exchanger.case import Case, JointCase


def schema() -> dict[str, Any]:
    """It holds the keys and choices as the manual spells them. Units and conflicts are the reader's to check."""
    tables = TypeAdapter(Case | JointCase).json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "tubesheet case file", **tables}
