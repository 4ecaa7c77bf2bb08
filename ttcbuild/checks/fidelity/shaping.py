"""Setting the same text in two fonts, and finding the first place where they differ."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import uharfbuzz as hb

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.engines import harfbuzz
from ttcbuild.engines.harfbuzz import script_of
from ttcbuild.sfnt.member import Member

_PIECE = 2000
# Real rules add a few glyphs to a character at most.
_MOST_GROWTH, _FREE_GLYPHS = 16, 256
_IDEOGRAPHS_OR_ONE = re.compile("[\u3400-\u4dbf\u4e00-\u9fff]+|[a-zA-Z][ -~]*|.", re.DOTALL)


class RunawayError(Exception):
    """The source's rules multiply glyphs over and over."""


class Run(NamedTuple):
    """A text of one script, and how to set it."""

    text: str
    direction: str | None = None
    # An OpenType tag.
    language: str | None = None
    features: tuple[str, ...] = ()
    # An index into the variation positions.
    place: int = 0

    def difference_at(self, position: int) -> str:
        conditions = [_DIRECTIONS[self.direction]] if self.direction else []
        conditions += [f"in '{self.language}'"] * bool(self.language)
        conditions += [f"with {listing(self.features)}"] * bool(self.features)
        conditions += ["at another variation position"] * bool(self.place)
        sample = code_points_of(self.text[position : position + 3].strip(" ") or " ")
        return " ".join([f"{sample} shapes differently from its source", *conditions])


_DIRECTIONS = {
    "ltr": "left to right",
    "rtl": "right to left",
    "ttb": "vertically",
    "btt": "bottom to top",
}


class _Shaped(NamedTuple):
    glyphs: list[str]
    # Each glyph's cluster and position.
    places: list[str]


def code_points_of(text: str) -> str:
    return " ".join(f"U+{ord(character):04X}" for character in text)


def first_script(text: str) -> str | None:
    return next(filter(None, map(script_of, text)), None)


def by_script(text: str) -> Iterator[tuple[str | None, str]]:
    """The runs of a text, as a layout engine would divide it."""
    script, start = None, 0
    for match in _IDEOGRAPHS_OR_ONE.finditer(text):
        own = script_of(match[0][0])
        if script and own and own != script:
            yield script, text[start : match.start()]
            start = match.start()
        script = own or script
    if text:
        yield script, text[start:]


def runaway_finding(member: Member) -> Finding:
    message = "its rules multiply glyphs without bound, so its shaping was compared only in part"
    return finding("shaping-unbounded", message, member)


class Shaper:
    def __init__(
        self, theirs: Sequence[Any], ours: Sequence[Any], is_same: Callable[[int, int], bool]
    ) -> None:
        """The fonts are one for each variation position. `is_same` judges two glyph IDs."""
        self._theirs, self._ours, self._is_same = theirs, ours, is_same
        self._agreed: set[tuple[str, str]] = set()

    def first_difference(self, runs: Iterable[Run]) -> str | None:
        """In words. Raises RunawayError."""
        for run in runs:
            # Overlapping pieces, so that the memory for one is bounded and no pair is lost.
            for start in range(0, len(run.text), _PIECE):
                piece = run._replace(text=run.text[start : start + _PIECE + 16])
                if (position := self._compare(piece)) is not None:
                    return piece.difference_at(position)
        return None

    def _compare(self, run: Run) -> int | None:
        theirs = _shape(self._theirs[run.place], run)
        if theirs is None:
            raise RunawayError
        ours = _shape(self._ours[run.place], run)
        if ours is None:
            return 0
        pairs = list(zip(theirs.glyphs, ours.glyphs, strict=False))
        new = set(pairs) - self._agreed
        self._agreed.update(
            pair for pair in sorted(new) if self._is_same(int(pair[0]), int(pair[1]))
        )
        if theirs.places == ours.places and new <= self._agreed:
            return None
        rows = zip(pairs, theirs.places, ours.places, strict=False)
        places = next(
            (row[1:] for row in rows if row[0] not in self._agreed or row[1] != row[2]), None
        )
        return min(
            int(re.split("[@+]", place)[0])
            for place in places or [*theirs.places[-1:], *ours.places[-1:]]
        )


def shaped_buffer(font: Any, run: Run) -> Any:
    """None if the rules multiply glyphs past the limit."""
    buffer = harfbuzz.buffer_of(run.text, run.direction)
    if run.language:
        buffer.set_language_from_ot_tag(run.language)
    try:
        hb.shape(font, buffer, dict.fromkeys(run.features, True))
    except MemoryError:
        return None
    return buffer if len(buffer) <= _MOST_GROWTH * len(run.text) + _FREE_GLYPHS else None


def _shape(font: Any, run: Run) -> _Shaped | None:
    if (buffer := shaped_buffer(font, run)) is None:
        return None
    # As [glyph=cluster@offset+advance|...], which is far faster than an object for each glyph.
    text = buffer.serialize(font, flags=hb.BufferSerializeFlags.NO_GLYPH_NAMES)
    fields = text[1:-1].replace("=", "|").split("|") if len(buffer) else []
    return _Shaped(fields[::2], fields[1::2])
