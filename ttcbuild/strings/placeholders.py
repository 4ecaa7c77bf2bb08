"""The placeholders in an app's strings, and the characters that a number in one can take."""

import re
from collections.abc import Iterable, Set
from typing import Literal

Kind = Literal["number", "hexadecimal", "exponent", "other"]

DIGITS = "0123456789"
LONGEST_PLACEHOLDER = 600

# The signs and separators of Unicode's locale data, and those of dates and times.
_SIGNS = "+-−.,'’%:/ \xa0\u202f"
_LETTERS: dict[Kind, str] = {"hexadecimal": "abcdefABCDEF", "exponent": "eE"}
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

# In a URL, `%d0%b0` and `a%2fb` spell bytes.
_NOT_IN_URL = r"(?!(?<=[\w/=]%)[2-7][a-fA-F]%?\w|[0-9a-fA-F]{2}%[0-9a-fA-F]{2})"
# What comes before printf's conversion: the argument, flags, width, precision and length.
_ARGUMENT, _SIZE = r"(?:\d{1,3}\\?\$)?(?:\(\w{1,40}\))?", r"(?:\d{1,3}|\*(?:\d{1,3}\$)?)"
_MODIFIERS = (
    rf"(?:[-+#0,'I<]|&lt;|\((?!\w+\))){{0,5}}{_SIZE}?(?:\.{_SIZE}?)?(?:hh?|ll?|[qzZjtL]|I64|I32)?"
)
# A space is taken for a flag only before a short word, because of "100% done".
_PRINTF = rf"%{_NOT_IN_URL}{_ARGUMENT}(?: (?=[\d.]*l*[dif](?![\w'’])))?{_MODIFIERS}"
# Rare conversions count only before a non-letter or after a precision, because of `%APPDATA%`.
_RARE = r"(?:(?![A-Za-z\d])|(?<=\.\d.)|(?<=\$.))"
# White space, which a file may have escaped, or divided between two quoted lines.
_GAP = r"""(?:[\s"\\]|(?<=\\)[nrt]|&#(?:10|13|x[AD]);){0,120}+"""
_NAME = r"[\w.-]{1,40}"
_NUMBER_NAME = r"(?:n|num|number|count|total|amount|[\w-]{1,30}(?:Count|[_-]count))"
_ICU = rf'\{{{_GAP}[^\s{{}},"]{{1,40}}{_GAP},{_GAP}'
# What comes before the format in .NET's and Python's fields.
_FIELD = rf"\{{(?:{_NAME})? ?(?:, ?-?\d+ ?)?:(?:.?[<>^=])?"
# The patterns of each kind, by their first character. Text that lacks it is not searched.
_SOURCES: dict[Kind, dict[str, str]] = {
    "number": {
        # With Java's dates and times, and the plural variables of Apple's catalogs.
        "%": rf"{_PRINTF}(?:[diuf]|[eEFoODU]{_RARE}|[tT][A-Za-z]{_RARE}|(?<=#)@\w+@|arg\b)"
        # Qt's, and gettext's for the macros of <inttypes.h>.
        r"|%(?:L?n\b|L\d|<PRI[diou]\w{1,8}>)"
        # strftime's, Windows' `%1!d!`, and names such as `count`.
        rf"|%(?:-?[HIMYmy](?![A-Za-z])|\d{{1,2}}![\d.]{{0,4}}l?[diu]!|\({_NUMBER_NAME}\)s)",
        "{": rf"{_ICU}(?i:number|plural|(?:select)?ordinal|choice|date|time|duration|currency)"
        # In .NET, only numbers, dates and the like take a format.
        r"""|\{\d{1,3} ?(?:, ?-?\d+ ?)?:(?! ?["']|[xXgG]\d*\})[^{}\n]{1,60}\}"""
        rf"|{_FIELD}(?:[-+ z#0-9,_.]{{0,9}}[bdeEfFno%]|[BCDEFNPRcdefnpr]\d*|[\d.]*[,_]|\d*\.\d+"
        r"|[$(]?[#0][-+#0,.;%()Ee ]*|[yMdHhms]{2}[-yMdHhmsft:/.,\\ ]*)\}"
        # Fluent's functions and plural selectors, MessageFormat 2's, and names such as `count`.
        rf"|\{{{_GAP}(?:(?:NUMBER|DATETIME)\s*\(|\${_NAME}\s+:(?:number|integer|date|time)"
        rf"|\${_NAME}\s*->{_GAP}\*?\[\s*(?:zero|one|two|few|many|other|-?[\d.]+)\s*\])"
        rf"|\{{\s*\$?{_NUMBER_NAME}\s*(?:\}}|->)",
    },
    "hexadecimal": {
        "%": rf"{_PRINTF}(?:[xX]\b|[aAp]{_RARE})|%<PRI[xX]",
        "{": rf"{_FIELD}#?\d{{0,2}}[xX]\d*\}}",
    },
    "exponent": {
        "%": rf"{_PRINTF}(?:g|G{_RARE})",
        "{": rf"{_FIELD}[-+#0-9,_.]{{0,9}}[gG]\d*\}}|{_ICU}number\s*,[\s:]*scientific",
    },
    # Dates and amounts of money are here too, for the names of months and the currency's sign.
    "other": {
        "%": rf"%(?!\({_NUMBER_NAME}\)|(?:\d+\$)?#@){_PRINTF[1:]}(?:[sS@]|[tT]?[aAbBc]{_RARE})"
        r"|%[1-9](?![\w$\\%]|[.,]\d|![\d.]{0,4}l?[diu]!)",
        "{": rf"\{{\s*\$?(?!{_NUMBER_NAME}\b){_NAME}(?:,-?\d+)?\s*\}}|{_FIELD}[Cc]\d*\}}"
        rf"|{_ICU}(?:date|time|spellout|(?:number\s*,[\s:]*)?currency)\b",
    },
}
# The whole of a placeholder, once the selectors have been taken out of a string.
ANY_PLACEHOLDER = re.compile(
    rf"[$%#]?\{{\{{?\s*\$?[\w.-]*(?:\s*[,:(!][^{{}}]*)?\s*\}}\}}?|%(?:\d+\$)?#@\w+@|%arg\b"
    rf"|(?<!%){_PRINTF}[A-Za-z@]|%L?\d\d?(?:![\w.]+!)?",
    re.ASCII,
)
_PATTERNS = {
    kind: {mark: re.compile(source, re.ASCII) for mark, source in sources.items()}
    for kind, sources in _SOURCES.items()
}
KINDS = tuple(_PATTERNS)


def first_placeholder(text: str, kind: Kind) -> str | None:
    """The first placeholder of this kind in the text, as it is written there."""
    matches = (pattern.search(text) for mark, pattern in _PATTERNS[kind].items() if mark in text)
    first = min(filter(None, matches), key=re.Match.start, default=None)
    return " ".join(first[0].split()) if first else None


def other_number_characters(characters: Set[int], kinds: Iterable[Kind]) -> str:
    """What a number may have besides `DIGITS`, in the locales of text with these characters."""
    others = _SIGNS + "".join(_LETTERS.get(kind, "") for kind in kinds)
    for letters, zeros in _NATIVE_ZEROS.items():
        if not characters.isdisjoint(letters):
            others += "".join(chr(ord(zero) + value) for zero in zeros for value in range(10))
    if "\u0660" in others:
        others += _ARABIC_SIGNS
    return others
