"""The placeholders in an app's strings, and the characters that a number in one can take."""

import re
from collections.abc import Set
from typing import Literal

Kind = Literal["number", "hexadecimal", "other"]

DIGITS = "0123456789"
LONGEST_PLACEHOLDER = 100

# The signs and separators of Unicode's locale data, and those of dates and times.
_SIGNS = "+-−.,'’%:/ \xa0\u202f"
_HEXADECIMAL_DIGITS = "abcdefABCDEF"
# The letters of each script that some locale writes with digits of its own, and the zero of each
# set of those digits.
_NATIVE_ZEROS = {
    range(0x620, 0x650): "\u0660\u06f0",  # Arabic
    range(0x7CA, 0x7EB): "\u07c0",  # N'Ko
    range(0x904, 0x93A): "\u0966",  # Devanagari
    range(0x985, 0x9BA): "\u09e6",  # Bengali
    range(0xF40, 0xF6D): "\u0f20",  # Tibetan
    range(0x1000, 0x102B): "\u1040",  # Myanmar
    range(0x1C5A, 0x1C78): "\u1c50",  # Ol Chiki
    range(0x11103, 0x11127): "\U00011136",  # Chakma
    range(0x1E900, 0x1E944): "\U0001e950",  # Adlam
}
_ARABIC_SIGNS = "\u066a\u066b\u066c\u061c\u200e\u200f"

# printf's argument, flags and width. A space is not taken for a flag, because of "100% done".
_PRINTF = r"%(?:\d{1,2}\\?\$|\(\w{1,40}\))?[-+#0,'I]{0,3}(?:\d{1,2}|\*)?"
_PRECISION, _LENGTH = r"\.(?:\d{1,2}|\*)", r"(?:hh?|ll?|[qzjtL]|I64)?"
# In a URL, `%d0%b0` and `%2f` spell bytes.
_NOT_IN_URL = r"(?<!%[2-7]f)(?<!%[2-7]d(?=\w))(?![0-9a-f]%[0-9a-f]{2})"
_NAME = r"[\w.]{1,40}"
_NUMBER_NAME = r"(?:n|num|number|count|total|amount|\w{1,30}(?:Count|_count))"
# The patterns of each kind, by their first character. Text that lacks it is not searched.
_SOURCES: dict[Kind, dict[str, str]] = {
    "number": {
        "%": rf"{_PRINTF}(?:(?:{_PRECISION})?{_LENGTH}[diuf]{_NOT_IN_URL}|{_PRECISION}[eEgG])"
        # Qt's, and gettext's for the macros of <inttypes.h>.
        r"|%(?:L?n\b|L\d|<PRI[diu]\w{1,8}>)"
        # strftime's, Windows' `%1!d!`, and names such as `count`.
        rf"|%(?:-?[HMY](?![A-Za-z])|\d{{1,2}}![\d.]{{0,4}}l?[diu]!|\({_NUMBER_NAME}\)s)",
        # ICU's, Python's and .NET's, Fluent's, and names such as `count`.
        "{": rf"\{{(?:\s?{_NAME}\s?,\s?(?:number|plural|selectordinal|date|time|duration)\b"
        rf"|(?:{_NAME})?(?:,-?\d+)?:(?:[-+<>^#0-9,_.]{{0,8}}[dfn%]|[CDFNP]\d?|,|[#0][#0,.]*)\}}"
        rf"|\s?(?:NUMBER|DATETIME)\(|\s?\$?{_NUMBER_NAME}\s?(?:\}}|->))",
    },
    "hexadecimal": {
        "%": rf"{_PRINTF}{_LENGTH}[xX]\b",
        "{": rf"\{{(?:{_NAME})?:#?\d{{0,2}}[xX]\d?\}}",
    },
    "other": {
        "%": rf"%(?!\({_NUMBER_NAME}\)){_PRINTF[1:]}(?:{_PRECISION})?[sS@]"
        r"|%[1-9](?![\w$\\%]|[.,]\d|![\d.]{0,4}l?[diu]!)",
        "{": rf"\{{(?:\s?\$?(?!{_NUMBER_NAME}\b){_NAME}\s?\}}|\s?{_NAME}\s?,\s?(?:date|time)\b)",
    },
}
_PATTERNS = {
    kind: {mark: re.compile(source, re.ASCII) for mark, source in sources.items()}
    for kind, sources in _SOURCES.items()
}
KINDS = tuple(_PATTERNS)


def first_placeholder(text: str, kind: Kind) -> str | None:
    """The first placeholder of this kind in the text, as it is written there."""
    matches = (pattern.search(text) for mark, pattern in _PATTERNS[kind].items() if mark in text)
    first = min(filter(None, matches), key=re.Match.start, default=None)
    return first[0] if first else None


def other_number_characters(characters: Set[int], is_hexadecimal: bool) -> str:
    """What a number may have besides `DIGITS`, in the locales of text with these characters."""
    others = _SIGNS
    if is_hexadecimal:
        others += _HEXADECIMAL_DIGITS
    for letters, zeros in _NATIVE_ZEROS.items():
        if not characters.isdisjoint(letters):
            others += "".join(chr(ord(zero) + value) for zero in zeros for value in range(10))
    if "\u0660" in others:
        others += _ARABIC_SIGNS
    return others
