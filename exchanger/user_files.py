"""Reading a file that a user has written."""

import codecs
from pathlib import Path

from exchanger.errors import CaseError


def read_bytes(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(largest + 1)
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror}") from None
    if len(content) > largest:
        raise CaseError(f"is larger than {largest} bytes, the limit for such a file")
    return content


def decode_unicode(content: bytes) -> str:
    """UTF-8, or UTF-16 with its byte-order mark. Raises `UnicodeDecodeError` for anything else."""
    return content.decode("utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
