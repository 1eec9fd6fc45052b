"""What a report is made of, and its writing. Every text is escaped, so a user's stays text."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from exchanger.errors import CaseError


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    """Without any, the first cell of each row heads it."""
    rows: Sequence[Sequence[str]]
    caption: str = ""
    numbers: Sequence[int] = ()
    """The columns that hold figures."""
    marks: Sequence[str] = ()
    """For each row: "pass", "fail", "not_applicable", "governing" or nothing."""
    in_columns: bool = False
    """A long, narrow table is set in two columns."""


@dataclass(frozen=True)
class Picture:
    svg: str
    """In base 64."""
    caption: str


@dataclass(frozen=True)
class Bullets:
    caption: str
    items: Sequence[str]


Block = str | Table | Picture | Bullets


@dataclass(frozen=True)
class Report:
    title: str
    subject: str
    passed: bool
    verdict: str
    front: list[Block]
    fingerprint: str
    sections: dict[str, list[Block]] = field(default_factory=dict)

    def html(self) -> str:
        from jinja2 import Environment, PackageLoader, StrictUndefined

        loader = PackageLoader("tubesheet.report", "template")
        pages = Environment(
            loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        pages.filters["kind"] = lambda block: type(block).__name__
        return pages.get_template("report.html").render(report=self)


def destination(report: str | Path) -> Path:
    """Refuses a place that cannot take the report, before any analysis is run for it."""
    path = Path(report)
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise CaseError(f"--report: name a file that ends in .html, not {path}")
    folder = next(each for each in path.absolute().parents if each.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise CaseError(f"--report: {path} cannot be written, as {folder} is not a folder that can be written to")
    return path


def save(report: Report, path: Path, warnings: list[str]) -> str | None:
    """The file's name. A failure only adds a warning, so that the result is not lost with its report."""
    text, draft = report.html(), path.with_name(f"{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    except OSError as error:
        warnings.append(f"The report could not be written to {path}: {error.strerror}.")
        return None
    return str(path)
