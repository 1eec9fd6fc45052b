"""Numbers as people type them: with either decimal mark, with grouped thousands, or as fractions."""

import re
import unicodedata

_VULGAR = re.compile("(?<=[0-9])(?=[\u00bc-\u00be\u2150-\u215e])")
_SAME = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{FRACTION SLASH}": "/", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
    | dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "\N{DEGREE SIGN}")
    | dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}", '"')
)

_FRACTION = re.compile(r"([+-]?)(?:(\d+)(?: ?- ?| ))?(\d+)/(\d+)(?![\d.,/])")
_DIGITS = re.compile(r"([+-]?)((?:\d|[.,](?=\d)|(?<=\d)[ '](?=\d{3}(?!\d)))+\.?)((?:[eE][+-]?\d+)?)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")

MAY_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE]).*")
"""Starts with a number whose one mark could be a decimal mark, or could set off thousands."""

DECIMAL_COMMA = re.compile(r"([+-]?\d+),(\d+(?![\d.,]).*)")


def plain_text(text: str) -> str:
    """With one kind of space, and the typographer's signs as the keyboard's."""
    return " ".join(unicodedata.normalize("NFKC", _VULGAR.sub(" ", text).translate(_SAME)).translate(_SAME).split())


def is_fraction(text: str) -> bool:
    return bool(_FRACTION.match(text))


def leading_number(text: str) -> tuple[float, str] | None:
    """The number that a plain text starts with, and the rest. Raises `ValueError` if it can be read in two ways."""
    if match := _FRACTION.match(text):
        sign, whole, above, below = match.groups()
        if int(above) >= int(below):
            raise ValueError(f"{text!r} has an improper fraction; write one and a half as 1-1/2 or 1.5")
        return int(f"{sign}1") * (int(whole or 0) + int(above) / int(below)), text[match.end() :].strip()
    if not (match := _DIGITS.match(text)):
        return None
    sign, digits, exponent = match.groups()
    if "," in digits and MAY_BE_GROUPED.fullmatch(digits + exponent):
        as_whole, as_decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f"in {text!r} the comma may set off thousands or decimals; write {as_whole} or {as_decimal}")
    if not re.fullmatch(r"\d*[.,]?\d*", digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    try:
        return float(sign + digits.replace(",", ".") + exponent), text[match.end() :].strip()
    except ValueError:
        return None
