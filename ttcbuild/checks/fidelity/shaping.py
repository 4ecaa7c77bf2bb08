"""Setting the same text in two fonts, and finding the first place where they differ."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from operator import sub
from typing import Any, NamedTuple

from ttcbuild.diagnostics.findings import listing
from ttcbuild.engines import harfbuzz

_PIECE_LENGTH = 2000
# Where forms may be lacking, a piece that differs is halved until it is this short.
_SHORTEST_PIECE = 8
_DIRECTIONS = {"ltr": "left to right", "rtl": "right to left", "ttb": "vertically"}
# A glyph's place as HarfBuzz writes it: cluster@x_offset,y_offset+x_advance,y_advance.
_PLACE = re.compile(r"(\d+)(?:@(-?\d+),(-?\d+))?\+(-?\d+)(?:,(-?\d+))?")


class TextRun(NamedTuple):
    """A text of one script, and how to set it."""

    text: str
    direction: str | None = None
    # An OpenType language tag.
    language: str | None = None
    features: tuple[str, ...] = ()
    # An index into the variation positions.
    position: int = 0

    def difference_at(self, index: int) -> str:
        """The message for a difference in shaping at this character."""
        conditions = [_DIRECTIONS[self.direction]] if self.direction else []
        if self.language:
            conditions.append(f"in '{self.language}'")
        if self.features:
            conditions.append(f"with {listing(self.features, 4)}")
        sample = code_points_of(self.text[index : index + 3].strip(" ") or " ")
        return " ".join([f"{sample} shapes differently from its source", *conditions])


class _Shaped(NamedTuple):
    """A shaped run, as the strings that HarfBuzz writes for it."""

    glyphs: list[str]
    # Each glyph's cluster and position.
    places: list[str]


def code_points_of(text: str) -> str:
    return " ".join(f"U+{ord(character):04X}" for character in text)


class Shaper:
    """Shapes text in the source and in the member, and compares glyphs and positions."""

    def __init__(
        self,
        theirs: Sequence[Any],
        ours: Sequence[Any],
        is_same: Callable[[int, int], bool],
        tolerances: Sequence[int] = (0,),
        may_fall_back: bool = False,
    ) -> None:
        """Each sequence has an item for each variation position. `is_same` judges two glyphs.

        With `may_fall_back`, the member may give other glyphs than the source, but for .notdef.
        Where it gives the same ones, it must still place them alike.
        """
        self._theirs, self._ours, self._is_same = theirs, ours, is_same
        self._tolerances, self._may_fall_back = tolerances, may_fall_back
        self._agreed: set[tuple[str, str]] = set()

    def first_difference(self, runs: Iterable[TextRun]) -> tuple[TextRun, int] | None:
        """The piece of a run and the index of the character where the fonts first differ.

        Returns None if they never do. Raises RunawayError if the source cannot shape a run.
        """
        for run in runs:
            # Overlapping pieces, so that the memory for one is bounded and no pair is lost.
            for start in range(0, len(run.text), _PIECE_LENGTH):
                piece = run._replace(text=run.text[start : start + _PIECE_LENGTH + 16])
                if found := self._first_in(piece):
                    return found
        return None

    def _first_in(self, run: TextRun) -> tuple[TextRun, int] | None:
        theirs = _shape(self._theirs[run.position], run)
        try:
            ours = _shape(self._ours[run.position], run)
        except harfbuzz.RunawayError:
            return run, 0
        if (index := self._compare(run, theirs, ours)) is None:
            return None
        if self._may_fall_back and len(run.text) > _SHORTEST_PIECE:
            # The halves overlap, so that no pair is lost.
            middle = len(run.text) // 2
            first = run._replace(text=run.text[: middle + 1])
            second = run._replace(text=run.text[middle - 1 :])
            return self._first_in(first) or self._first_in(second)
        return None if self._may_fall_back and self._falls_back(theirs, ours) else (run, index)

    def _falls_back(self, theirs: _Shaped, ours: _Shaped) -> bool:
        """Whether the member gives other glyphs than the source, and no further .notdef."""
        is_same = self._agreed.issuperset(zip(theirs.glyphs, ours.glyphs, strict=False))
        if is_same and _clusters(theirs) == _clusters(ours):
            return False
        return ours.glyphs.count("0") <= theirs.glyphs.count("0")

    def _compare(self, run: TextRun, theirs: _Shaped, ours: _Shaped) -> int | None:
        """The index of the first character that is shaped differently, or None."""
        pairs = list(zip(theirs.glyphs, ours.glyphs, strict=False))
        unseen = set(pairs) - self._agreed
        self._agreed.update(pair for pair in unseen if self._is_same(int(pair[0]), int(pair[1])))
        if theirs.places == ours.places and unseen <= self._agreed:
            return None
        tolerance = self._tolerances[run.position]
        for n, (pair, old, new) in enumerate(zip(pairs, theirs.places, ours.places, strict=False)):
            is_in_place = old == new or (
                tolerance and _is_near(theirs.places, ours.places, n, tolerance)
            )
            if pair not in self._agreed or not is_in_place:
                return min(_numbers(old)[0], _numbers(new)[0])
        if len(theirs.places) == len(ours.places):
            return None
        return min(_numbers(place)[0] for place in [*theirs.places[-1:], *ours.places[-1:]])


def _numbers(place: str) -> list[int]:
    """The cluster, the two offsets and the two advances."""
    match = _PLACE.match(place)
    assert match, place
    return list(map(int, match.groups("0")))


def _clusters(shaped: _Shaped) -> list[int]:
    return [_numbers(place)[0] for place in shaped.places]


def _is_near(theirs: Sequence[str], ours: Sequence[str], index: int, tolerance: int) -> bool:
    """Whether a glyph's place differs by no more than rounding explains."""
    (old_cluster, *old), (new_cluster, *new) = _numbers(theirs[index]), _numbers(ours[index])
    distance = max(map(abs, map(sub, old, new)))
    if old_cluster != new_cluster or distance <= tolerance:
        return old_cluster == new_cluster

    def is_attached(n: int) -> bool:
        return "@" in theirs[n] or "@" in ours[n]

    # An attached glyph, such as a mark, inherits the rounding of the glyphs in its chain.
    before, after = range(index, -1, -1), range(index + 1, min(len(theirs), len(ours)))
    chain = [*takewhile(is_attached, before), *takewhile(is_attached, after)]
    return is_attached(index) and distance <= tolerance * (1 + len(chain))


def _shape(font: Any, run: TextRun) -> _Shaped:
    buffer = harfbuzz.buffer_of(run.text, run.direction)
    if run.language:
        buffer.set_language_from_ot_tag(run.language)
    harfbuzz.shape(font, buffer, dict.fromkeys(run.features, True))
    return _Shaped(*harfbuzz.glyphs_and_places(font, buffer))
