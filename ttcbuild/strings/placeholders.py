"""The placeholders in an app's strings, and the characters that a number in one can take.

https://pubs.opengroup.org/onlinepubs/9699919799/functions/fprintf.html
https://learn.microsoft.com/dotnet/standard/base-types/composite-formatting
https://unicode-org.github.io/icu/userguide/format_parse/messages/
"""

import re
from collections.abc import Iterable, Set
from functools import cache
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
_NOT_IN_URL = r"(?!(?<=[\w/=]%)[2-7][a-fA-F]\w|[0-9a-fA-F]{2}%[0-9a-fA-F]{2})"
# What comes before printf's conversion: the argument, flags, width, precision and length.
_ARGUMENT, _SIZE = r"(?:\d{1,3}\\?\$)?(?:\(\w{1,40}\))?", r"(?:\d{1,3}|\*(?:\d{1,3}\$)?)"
_LENGTH = r"(?:hh?|ll?|[qzZjtL]|(?:I|wf?)(?:64|32|16|8))?"
_MODIFIERS = rf"(?:[-+#0,'I<]|&lt;|\((?!\w+\))){{0,5}}{_SIZE}?(?:\.{_SIZE}?)?{_LENGTH}"
# A space is taken for a flag only before a short word, because of "100% done".
_PRINTF = rf"{_NOT_IN_URL}{_ARGUMENT}(?: (?=[\d.]*l*[dif](?![\w'’])))?{_MODIFIERS}"
# Rare conversions count only before a non-letter or after a precision, because of `%APPDATA%`.
_RARE = r"(?:(?![A-Za-z\d])|(?<=\.\d.)|(?<=\$.))"
# White space, which a file may have escaped, or divided between two quoted lines.
_GAP = r"""(?:[\s"\\]|(?<=\\)[nrt]|&#(?:10|13|x[AD]);){0,120}+"""
_NAME = r"[\w.-]{1,40}"
_NUMBER_NAME = r"(?:n|num|number|count|total|amount|[\w-]{1,30}(?:Count|[_-]count))"
_ICU = rf'{_GAP}[^\s{{}},"]{{1,40}}{_GAP},{_GAP}'
# What comes before the format in .NET's and Python's fields.
_FIELD = r"[\w.\[\]-]{0,40}+ *(?:, *-?\d+ *)?:(?:.?[<>^=])?"
# Python's flags, width and precision. The last two may be fields themselves.
_PYTHON = r"(?:[-+ z#0-9,_.]|\{\w*\}){0,9}"
# For each kind, the patterns of what follows "%" and "{".
_SOURCES: dict[Kind, tuple[str, str]] = {
    "number": (
        # With Java's dates and times, and the plural variables of Apple's catalogs.
        rf"{_PRINTF}(?:[diuf]|[eEFoODU]{_RARE}|[tT][A-Za-z](?:{_RARE}|(?<=\$..))|(?<=#)@\w+@|arg\b)"
        # Qt's, and gettext's for the macros of <inttypes.h>.
        r"|L?n\b|L\d|<PRI[diou]\w{1,8}>"
        # strftime's, Windows' `%1!d!`, and names such as `count`.
        rf"|-?[HIMRTYjkmy](?![A-Za-z])|\d\d?!{_MODIFIERS}[diou]!|\({_NUMBER_NAME}\)s",
        rf"{_ICU}(?i:number|plural|(?:select)?ordinal|choice|date|time|duration|currency)"
        # In .NET, only numbers, dates and the like take a format. A script's {0: "a"} is none.
        r"""|\d{1,3} *(?:, *-?\d+ *)?:(?! ?["'](?!.{1,9}["'][#0])|[xXgG]\d*\})[^{}\n]{1,60}\}"""
        rf"|{_FIELD}(?:{_PYTHON}[bdeEfFno%]|[BCDEFNPRcdefnpr]\d*|[\d.]*[,_]|\d*\.\d+|0\d+"
        r"|[$(]?[#0][-+#0,.;%()Ee ]*|[#0][#0,]*\.[#0][^{}\n]{1,40}"
        r"|[yMdHhms]{2}[-yMdHhmsft:/.,\\ ]*|(?:yy|MM|dd|HH|hh)[^{}\n]{1,40})\}"
        # Fluent's functions and plural selectors, MessageFormat 2's, and names such as `count`.
        rf"|{_GAP}(?:(?:NUMBER|DATETIME)\s*\(|\${_NAME}\s+:(?:number|integer|date|time)"
        rf"|\${_NAME}\s*->{_GAP}\*?\[\s*(?:zero|one|two|few|many|other|-?[\d.]+)\s*\])"
        rf"|\s*\$?{_NUMBER_NAME}\s*(?:\}}|->)",
    ),
    "hexadecimal": (
        rf"{_PRINTF}(?:[xX](?:\b|(?<=0\d.))|[aAp]{_RARE})|<PRI[xX]|\d\d?!{_MODIFIERS}[xX]!",
        rf"{_FIELD}#?\d{{0,2}}[xX]\d*\}}",
    ),
    "exponent": (
        rf"{_PRINTF}(?:g|G{_RARE})",
        rf"{_FIELD}{_PYTHON}[gG]\d*\}}|{_ICU}number\s*,[\s:]*(?:scientific|engineering)",
    ),
    # Dates, amounts and the like are here too, for the names of months, currencies and units.
    "other": (
        rf"(?!\({_NUMBER_NAME}\)|(?:\d+\$)?#@){_PRINTF}(?:[sS@]|[tT]?[aAbBc]{_RARE})"
        rf"|[1-9](?![\w$\\%]|[.,]\d|!{_MODIFIERS}[diouxX]!)",
        rf"\s*\$?(?!{_NUMBER_NAME}\b){_NAME}(?:,-?\d+)?\s*\}}"
        rf"|{_FIELD}(?:[Cc]\d*\}}|[^{{}}\n]{{0,20}}(?:MMM|ddd))"
        rf"|{_ICU}(?i:date|time|spellout|ordinal|currency"
        r"|number\s*,[^{}]{0,60}(?:currency|compact|unit|permille))\b",
    ),
}
# Most placeholders are as plain as `%s` and `{name}`. Ruling those out first makes the search for
# numbers several times as fast.
_NOT_PLAIN = r"(?![s@]|\d\$[s@])", rf"(?!(?!{_NUMBER_NAME}\}})\w++\}})"
# The whole of a placeholder, once the selectors have been taken out of a string.
ANY_PLACEHOLDER = re.compile(
    rf"[$%#]?\{{\{{?\s*\$?[\w.-]*(?:\s*[,:(!][^{{}}]*)?\s*\}}\}}?|%(?:\d+\$)?#@\w+@|%arg\b"
    rf"|(?<!%)%{_PRINTF}[A-Za-z@]|%L?\d\d?(?:![\w.]+!)?",
    re.ASCII,
)
KINDS = tuple(_SOURCES)


@cache
def _pattern(kind: Kind, mark: str) -> re.Pattern[str]:
    which = "%{".index(mark)
    shortcut = "" if kind == "other" else _NOT_PLAIN[which]
    return re.compile(f"{re.escape(mark)}{shortcut}(?:{_SOURCES[kind][which]})", re.ASCII)


def first_placeholder(text: str, kind: Kind) -> str | None:
    """The first placeholder of this kind in the text, as it is written there."""
    matches = (_pattern(kind, mark).search(text) for mark in "%{" if mark in text)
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
