"""Keys, choices and names in any letter case, as the case file's own."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel, StrictBool

from exchanger import paths
from exchanger.case import AMBIENT, Case
from exchanger.numerals import plain_text

_LONGEST_PATH = 300  # a longer one leads nowhere, and is refused as it stands
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


@lru_cache(maxsize=4096)
def _folded(word: str) -> str:
    return re.sub(r"[\s_-]+", "_", plain_text(word).casefold())


def _among(word: Any, names: Iterable[Any]) -> Any:
    """The one name that it differs from only in spelling; or else itself."""
    if not isinstance(word, str):
        return word
    alike = [name for name in names if isinstance(name, str) and _folded(name) == _folded(word)]
    return alike[0] if len(alike) == 1 else word


class _Field(NamedTuple):
    table: type[BaseModel] | None
    container: type | None
    choices: dict[str, object]


@cache
def _fields(table: type[BaseModel]) -> dict[str, _Field]:
    found = {}
    for key, field in table.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        choices: dict[str, object] = {
            _folded(str(each)): each for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)
        }
        is_truth = field.annotation in (bool, StrictBool)
        found[key] = _Field(
            paths.inner_table(field), get_origin(field.annotation), {**_TRUTHS} if is_truth else choices
        )
    return found


def _respelled(written: Any, table: type[BaseModel]) -> Any:
    """A key that is there in two spellings keeps the second, and so is refused as unknown."""
    if not isinstance(written, dict):
        return written
    fields, found = _fields(table), {}
    for typed, value in written.items():
        key = typed if typed in fields else _folded(str(typed))
        if key not in fields or (key != typed and (key in written or key in found)):
            found[typed] = value
            continue
        inner, container, choices = fields[key]
        if inner and container is tuple and isinstance(value, list):
            value = [_respelled(each, inner) for each in value]
        elif inner and container is dict and isinstance(value, dict):
            value = {name: _respelled(each, inner) for name, each in value.items()}
        elif inner:
            value = _respelled(value, inner)
        elif key in ("material", "based_on") and type(value) is int:
            value = str(value)
        elif isinstance(value, str):
            value = choices.get(_folded(value), value)
        found[key] = value
    return found


def _tables(document: Any, key: str) -> list[dict[str, Any]]:
    value = document.get(key) if isinstance(document, dict) else None
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)]


def _names(document: dict[str, Any], table: str) -> list[Any]:
    own = _tables(document, table)
    return [each.get("name") for each in own] if table == "load_cases" else [name for each in own for name in each]


def respell_path(document: dict[str, Any], path: str) -> str:
    """Letter case is ignored, except where it tells two of the user's own names apart."""
    if len(path) > _LONGEST_PATH:
        return path
    typed = paths.split(path)
    keys = [_folded(each) for each in typed]
    if keys[:1] in (["load_cases"], ["materials"]) and len(keys) > 1:
        keys[1] = _among(typed[1], _names(document, keys[0]))
    start = 1 if keys[:1] == ["what_if"] else 2 if keys[:2] == ["optimize", "variables"] else len(keys)
    if typed[start:]:
        return ".".join([*keys[:start], respell_path(document, typed[start]), *keys[start + 1 :]])
    return path if keys == typed else ".".join(f'"{key}"' if "." in key else key for key in keys)


def respell(written: dict[str, Any]) -> dict[str, Any]:
    document: dict[str, Any] = _respelled(written, Case)
    states, materials = [AMBIENT, *_names(document, "load_cases")], _names(document, "materials")
    for part in (each for key in ("tubesheet", "tubes", "shell", "channel") for each in _tables(document, key)):
        if "material" in part:
            part["material"] = _among(part["material"], materials)
    for cycle in _tables(document, "cycles"):
        for key in (key for key in ("between", "sequence") if isinstance(cycle.get(key), list)):
            cycle[key] = [_among(each, states) for each in cycle[key]]
    owners = [*_tables(document, "optimize"), *_tables(document, "rolling")]
    for ranges in (*_tables(document, "what_if"), *(each for own in owners for each in _tables(own, "variables"))):
        respelled = {respell_path(document, path): each for path, each in ranges.items()}
        if len(respelled) == len(ranges):
            ranges.clear()
            ranges.update(respelled)
    return document
