"""Reading a file that a user has written."""

import codecs
import locale
import logging
from pathlib import Path

from exchanger.errors import CaseError

_log = logging.getLogger("tubesheet")
_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(largest + 1)
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror}") from None
    if len(content) > largest:
        raise CaseError(f"is larger than {largest} bytes, the limit for such a file")
    return content


def read_text(path: Path, largest: int) -> str:
    """What is not Unicode is read in Windows' own code page, or the Western one. That can spoil no number."""
    content = read_bytes(path, largest)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:  # UTF-16 with no mark: the first letter is a Latin one
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        page = own if (own := locale.getencoding()).startswith("cp") and own != "cp65001" else "cp1252"
        text = content.decode(page, errors="replace")
        _log.warning(
            "%s is not Unicode, and is read in code page %s. If a name looks wrong, save it as UTF-8.", path, page[2:]
        )
    if "\0" in text:
        raise CaseError("is not text in UTF-8, UTF-16 or a Windows code page; save it as UTF-8")
    return text.lstrip("\N{BYTE ORDER MARK}")
