"""The commands that help to write a case file."""

from typing import Annotated

import typer

import tubesheet
from tubesheet.cli.options import AsJson
from tubesheet.cli.outcome import exit_codes, print_json


def example(name: Annotated[str | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the shipped cases, or print one to start from."""
    with exit_codes(as_json):
        if name is not None:
            text = tubesheet.example(name)
            print_json({"name": name, "text": text}) if as_json else print(text, end="")
        elif as_json:
            print_json({"examples": tubesheet.example()})
        else:
            print("\n".join(f"{each:<20}{title}" for each, title in tubesheet.example().items()))


def schema(_: AsJson = False) -> None:
    """Print the case file's JSON Schema, for an editor."""
    print_json(tubesheet.schema())
