"""What a table says, in terms that two fonts with other glyph IDs have in common."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import xxhash

# A key is a few words on the subject, and the label of the glyph that it is about, or None for a
# fact about the whole font. Values are compared for equality.
Key = tuple[str, int | None]
Facts = dict[Key, object]

# For a glyph ID past the font's end, which is damage. Labels are never negative.
NO_SUCH_GLYPH = -1
# Apple's rules delete a glyph by giving it this ID, and many arrays end with it.
_NO_GLYPH = 0xFFFF


class PerGlyph(dict[int, Any]):
    """As the value of a fact: one value by each glyph's label. It is faster than a key for each."""


class Stranger(int):
    """The label of a glyph that is not under comparison."""

    glyph: int


class Digested(tuple[Any, ...]):
    """A large value that many glyphs share, compared by a digest that is taken once."""

    @cached_property
    def _digest(self) -> str:
        return xxhash.xxh3_128_hexdigest(tuple.__repr__(self).encode())

    def __repr__(self) -> str:
        return self._digest

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Digested) and self._digest == other._digest

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._digest)


class Labels:
    """Names for the glyphs under comparison: on both sides, their IDs in the source."""

    def __init__(
        self,
        labels: Mapping[int, int],
        glyph_count: int,
        stranger: int = -2,
        *,
        subset: bool = False,
        hinted: bool = True,
        named: bool = True,
    ) -> None:
        """`stranger` stands for every other glyph. It is below -1, and as a rule differs by side.

        For a `subset`, tables say only what subsetting must keep, which may be without hints or
        glyph names.
        """
        self.by_glyph, self.glyph_count, self._stranger = labels, glyph_count, stranger
        self.subset, self.hinted, self.named = subset, hinted, named
        # A glyph ID past the font's end that some table has named.
        self.stray: int | None = None

    def __contains__(self, glyph: int) -> bool:
        """State facts about these glyphs only."""
        self.notice(glyph)
        return glyph in self.by_glyph

    def __getitem__(self, glyph: int) -> int:
        """For references too: one that leads to a stranger equals nothing on the other side."""
        if (label := self.by_glyph.get(glyph)) is not None:
            return label
        self.notice(glyph)
        if glyph >= self.glyph_count:
            return NO_SUCH_GLYPH
        stranger = Stranger(self._stranger)
        stranger.glyph = glyph
        return stranger

    @cached_property
    def glyph_of(self) -> dict[int, int]:
        return {label: glyph for glyph, label in self.by_glyph.items()}

    def notice(self, glyph: int) -> None:
        if glyph >= self.glyph_count and glyph != _NO_GLYPH:
            self.stray = glyph

    def of_all(self, glyphs: Iterable[int]) -> tuple[int, ...]:
        known = self.by_glyph
        return tuple([known[glyph] if glyph in known else self[glyph] for glyph in glyphs])

    def each(self, value_of: Callable[[int], Any]) -> PerGlyph:
        return PerGlyph(zip(self.by_glyph.values(), map(value_of, self.by_glyph), strict=True))


def about_font(**values: object) -> Facts:
    return {(subject.replace("_", " "), None): value for subject, value in values.items()}


def is_about_glyphs(facts: Facts) -> bool:
    return any(
        glyph is not None or (isinstance(value, PerGlyph) and value)
        for (_, glyph), value in facts.items()
    )
