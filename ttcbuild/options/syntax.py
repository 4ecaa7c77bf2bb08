"""The spellings of code points, glyph IDs and glyph names in a selection."""

import re
from collections.abc import Iterator

from ttcbuild.errors import UsageError
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_GLYPHS

EVERYTHING = "*"

_PREFIX = r"(?:U\+|0x|\\[ux]|&\#x|uni|u)?"
_CODE_POINTS = re.compile(rf"{_PREFIX}([0-9A-F]+)(?:-{_PREFIX}([0-9A-F]+))?", re.I | re.ASCII)
_WILDCARD = re.compile(rf"{_PREFIX}([0-9A-F]*\?+)", re.I | re.ASCII)
_GLYPH_IDS = re.compile(r"([0-9]{1,20})(?:-([0-9]{1,20}))?")


def lines(text: str, file: str) -> Iterator[tuple[str, str]]:
    """Each line without its comment, and the place to name in an error."""
    for number, line in enumerate(text.split("\n"), 1):
        yield re.split(r"(?<!&)#", line, maxsplit=1)[0], f"{file}:{number}"


def words(text: str) -> list[str]:
    return re.findall(r"""[^\s,;"'\u200b]+""", text)


def _range_words(text: str) -> list[str]:
    # Word processors make dashes of hyphens.
    return words("-".join(end.strip() for end in re.split(r"\.\.|[-\u2010-\u2014\u2212]", text)))


def code_points(text: str, where: str) -> Iterator[range | None]:
    """None stands for `*`."""
    text = re.sub(r"(?i)unicode-range:|[<>]", " ", text)
    for word in _range_words(text):
        if word == EVERYTHING:
            yield None
            continue
        if match := _WILDCARD.fullmatch(word):
            first, last = (match[1].replace("?", digit) for digit in "0F")
        elif match := _CODE_POINTS.fullmatch(word):
            first, last = match[1], match[2] or match[1]
        else:
            raise UsageError(
                f"{where}: '{word[:40]}' is no code point; write hex, like 41, U+0041-005A or U+4??"
            )
        yield checked_range(int(first, 16), int(last, 16), LAST_CODE_POINT, word, where)


def glyph_ids(text: str, where: str) -> Iterator[range | None]:
    """None stands for `*`."""
    for word in _range_words(text):
        if word == EVERYTHING:
            yield None
        elif match := _GLYPH_IDS.fullmatch(word):
            first, last = int(match[1]), int(match[2] or match[1])
            yield checked_range(first, last, MAX_GLYPHS, word, where)
        else:
            raise UsageError(
                f"{where}: '{word[:40]}' is no glyph ID; write decimal, like 3 or 10-20"
            )


def checked_range(first: int, last: int, limit: int, word: object, where: str) -> range:
    if first < 0 or max(first, last) > limit:
        end = "10FFFF" if limit == LAST_CODE_POINT else limit
        raise UsageError(f"{where}: '{str(word)[:40]}' is outside 0 to {end}")
    if last < first:
        raise UsageError(f"{where}: the range '{word}' is reversed")
    return range(first, last + 1)
