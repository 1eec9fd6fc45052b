"""Rows of cells, from and to CSV and Excel files as people save them."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from exchanger.errors import CaseError
from exchanger.user_files import read_bytes, read_text

LARGEST_FILE = 20_000_000  # bytes
EXCEL, TEXT = (".xlsx", ".xlsm"), (".csv", ".tsv", ".txt")

Cell = str | float | None


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or its text cut at one delimiter."""

    rows: list[list[Cell]]
    name: str = ""
    delimiter: str = ","


def read_sheets(path: Path) -> list[Sheet]:
    if path.suffix.lower() not in EXCEL + TEXT:
        raise CaseError("is not a table that can be read; save it as .csv or .xlsx")
    if path.suffix.lower() in EXCEL:
        return _read_workbook(read_bytes(path, LARGEST_FILE))
    text = read_text(path, LARGEST_FILE)
    try:
        readers = {each: csv.reader(io.StringIO(text, None), delimiter=each, skipinitialspace=True) for each in ",;\t|"}
        return [Sheet([[*row] for row in reader], "", each) for each, reader in readers.items()]
    except csv.Error as error:
        raise CaseError(f"is not valid CSV: {error}") from None


def _read_workbook(content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        if sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 5 * LARGEST_FILE:
            raise ValueError("it is too large; split it")
        values, formulas = (load_workbook(io.BytesIO(content), data_only=each) for each in (True, False))
    except Exception as error:  # openpyxl lets the errors of zip and XML parsers through, of many types
        raise CaseError(f"is not an Excel workbook that can be read: {error}") from None

    def cell(value: object, formula: object) -> Cell:
        """A formula that was saved without its result stays text, and is refused as a value."""
        value = formula if value is None else value
        return value if value is None or type(value) in (int, float) else str(value)  # type: ignore[return-value]

    return [
        Sheet(
            [list(map(cell, *rows)) for rows in zip(sheet.values, formulas[sheet.title].values, strict=True)],
            sheet.title,
        )
        for sheet in values.worksheets
    ]


def write_rows(path: Path, rows: Sequence[Sequence[Cell]], delimiter: str, decimal_comma: bool) -> None:
    """Text stays text: no spreadsheet takes a cell for a formula."""
    draft = path.with_name(f"{path.name}.draft")
    try:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(draft, rows)
        else:
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file, delimiter=delimiter).writerows([_text(c, decimal_comma) for c in row] for row in rows)
        draft.replace(path)
    except OSError as error:
        raise CaseError(f"--output: {path} cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def _text(cell: Cell, decimal_comma: bool) -> str:
    if isinstance(cell, str):
        is_formula = cell.lstrip().startswith(tuple("=+-@")) and not re.fullmatch(r"[+-]?[\d.,]+", cell)
        return f"'{cell}" if is_formula else cell
    return "" if cell is None else f"{cell:.12g}".replace(".", "," if decimal_comma else ".")


def _write_workbook(path: Path, rows: Sequence[Sequence[Cell]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes = "estimates", "A2"
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(
                number, column, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type = "s"
            if number == 1:
                sheet.column_dimensions[cell.column_letter].width = max(len(str(value)) + 2, 12)
    workbook.save(path)
