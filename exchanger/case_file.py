"""Reading a case file, and changing values in a case."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationError

from exchanger import paths
from exchanger.case import Case, JointCase
from exchanger.consistency import find_conflicts, find_range_problems
from exchanger.errors import CaseError
from exchanger.messages import explain
from exchanger.rolling import find_rolling_problems
from exchanger.user_files import decode_unicode, read_bytes

FORMAT = 1
LARGEST_FILE = 1_000_000  # bytes; real cases have a few thousand

AnyCase = TypeVar("AnyCase", bound=JointCase)


def read_case(path: str | Path, changes: Mapping[str, object] | None = None) -> Case:
    """The case in a TOML file, with `changes` {path: value} applied. Raises `CaseError` if it is unusable."""
    return cast(Case, _read(path, changes or {}, whole=True))


def read_joint_case(path: str | Path, changes: Mapping[str, object] | None = None) -> JointCase:
    """As `read_case`, but a file with no shell and no construction need only describe its tubes and sheet."""
    return _read(path, changes or {}, whole=False)


def _read(path: str | Path, changes: Mapping[str, object], *, whole: bool) -> JointCase:
    try:
        document = _read_toml(Path(path))
        is_exchanger = whole or "shell" in document or "construction" in document
        case = _validate(Case if is_exchanger else JointCase, document, changes)
        problems = find_range_problems(case) if isinstance(case, Case) else []
        length, thickness = case.joint.expanded_length or 0, case.tubesheet.thickness
        if length > thickness and paths.THICKNESS not in changes:
            problems.append(f"joint.expanded_length: {length:g} mm exceeds the sheet's {thickness:g} mm")
        if problems := problems or find_rolling_problems(case):
            raise CaseError(*problems)
    except CaseError as error:
        raise CaseError(*error.problems, source=str(path)) from None
    return case


def change_case(case: AnyCase, changes: Mapping[str, object]) -> AnyCase:
    """A copy of the case with other values, checked as a file is."""
    return _validate(type(case), case.to_document(), changes)


def parse_settings(settings: Iterable[str]) -> dict[str, object]:
    """Changes written as PATH=VALUE. A value is read as TOML if it can be, and else as text."""
    changes: dict[str, object] = {}
    for setting in settings:
        path, equals, text = (part.strip() for part in setting.partition("="))
        if not (path and equals and text):
            raise CaseError(f"--set {setting}: write PATH=VALUE, as in {paths.THICKNESS}=80")
        try:
            changes[path] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            changes[path] = text
    return changes


def _read_toml(path: Path) -> dict[str, Any]:
    content = read_bytes(path, LARGEST_FILE)
    try:
        text = decode_unicode(content)
        return tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r")))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise CaseError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise CaseError(f"is not valid TOML: {error}") from None


def _validate(kind: type[AnyCase], document: dict[str, Any], changes: Mapping[str, object]) -> AnyCase:
    for path, value in changes.items():
        paths.assign(document, path, value)
    written = document.get("format")
    if isinstance(written, int) and written > FORMAT:
        raise CaseError(f"format: {written} is newer than this program, which reads {FORMAT}; upgrade it")
    try:
        case = kind.model_validate(document)
    except ValidationError as error:
        raise CaseError(
            *(f"{paths.describe(document, found['loc'])}: {explain(found)}" for found in error.errors())
        ) from None
    if conflicts := find_conflicts(case):
        raise CaseError(*conflicts)
    return case
