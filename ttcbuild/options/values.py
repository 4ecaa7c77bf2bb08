"""Parsing code points, glyph IDs and axis limits, spelt as for pyftsubset and hb-subset."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import as_list, as_strings
from ttcbuild.sfnt.directory import is_valid_tag, padded_tag
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_GLYPHS

Variations = str | Iterable[str] | Mapping[str, float | str | Sequence[float | None] | None]

EVERYTHING = "*"

_PREFIX = r"(?:U\+|0x|\\[ux]|&\#x|uni|u)?"
_CODE_POINTS = re.compile(rf"{_PREFIX}([0-9A-F]+)(?:-{_PREFIX}([0-9A-F]+))?", re.I | re.ASCII)
_WILDCARD = re.compile(rf"{_PREFIX}([0-9A-F]*\?+)", re.I | re.ASCII)
_GLYPH_IDS = re.compile(r"([0-9]{1,20})(?:-([0-9]{1,20}))?")
_AXIS_VALUE = r"[-+]?(?:[0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})"


def lines(text: str, file: str) -> Iterator[tuple[str, str]]:
    """Each line without its comment, and the place to name in an error."""
    for number, line in enumerate(text.split("\n"), 1):
        yield re.split(r"(?<!&)#", line, maxsplit=1)[0], f"{file}:{number}"


def words(text: str) -> list[str]:
    """Split a list at spaces, commas, semicolons and quotes."""
    return re.findall(r"""[^\s,;"'\u200b]+""", text)


def _range_words(text: str) -> list[str]:
    # Word processors make dashes of hyphens.
    return words("-".join(end.strip() for end in re.split(r"\.\.|[-\u2010-\u2014\u2212]", text)))


def code_points(text: str, where: str) -> Iterator[range | None]:
    """Parse hex code points and ranges. None stands for `*`, and `where` starts any error."""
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
    """Parse decimal glyph IDs and ranges. None stands for `*`, and `where` starts any error."""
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
    """The range that includes `first` and `last`. An error quotes `word`, as it was typed."""
    if first < 0 or max(first, last) > limit:
        end = "10FFFF" if limit == LAST_CODE_POINT else limit
        raise UsageError(f"{where}: '{str(word)[:40]}' is outside 0 to {end}")
    if last < first:
        raise UsageError(f"{where}: the range '{word}' is reversed")
    return range(first, last + 1)


class AxisLimit(NamedTuple):
    """What is asked of an axis. None leaves that value as the font has it."""

    minimum: float | None = None
    default: float | None = None
    maximum: float | None = None
    # Pin it at the font's default.
    is_dropped: bool = False


def parse_variations(variations: Variations, flag: str) -> dict[str, AxisLimit]:
    """The limits of `--variations` by axis tag. `*` stands for the axes that are not named."""
    if isinstance(variations, Mapping):
        variations = [f"{tag}={_spelt(value)}" for tag, value in variations.items()]
    limits: dict[str, AxisLimit] = {}
    for text in as_strings(variations):
        for word in words("=".join(side.strip() for side in text.split("="))) or [text]:
            name, _, value = word.partition("=")
            tag = name if name == EVERYTHING else padded_tag(name)
            limit = _limit(value)
            # `*` can only be dropped.
            if not limit or not (limit.is_dropped if tag == EVERYTHING else is_valid_tag(tag)):
                raise UsageError(
                    f"{flag}: '{word[:40]}' is no axis limit; write wght=400, wght=300:700, "
                    "wght=300:400:700 or wght=drop"
                )
            given = [v for v in (limit.minimum, limit.default, limit.maximum) if v is not None]
            if given != sorted(given):
                raise UsageError(f"{flag}: the values of '{word}' must rise: least, default, most")
            if limits.setdefault(tag, limit) != limit:
                raise UsageError(f"{flag}: '{name}' is given twice, with different values")
    return limits


def _spelt(value: object) -> str:
    """A value of the API's mapping, as the command line would spell it."""
    if value is None:
        return "drop"
    return ":".join("" if part is None else str(part) for part in as_list(value))


def _limit(text: str) -> AxisLimit | None:
    """Parse `drop`, `VALUE`, `MIN:MAX` or `MIN:DEFAULT:MAX`. None if it is none of these."""
    if text == "drop":
        return AxisLimit(is_dropped=True)
    parts = text.split(":")
    if len(parts) > 3 or not text or not all(re.fullmatch(_AXIS_VALUE, p) for p in parts if p):
        return None
    values = [float(part) if part else None for part in parts]
    if len(values) == 1:
        return AxisLimit(values[0], values[0], values[0])
    if len(values) == 2:
        return AxisLimit(minimum=values[0], maximum=values[1])
    return AxisLimit(values[0], values[1], values[2])
