"""What a table says, in terms that two fonts with different glyph IDs have in common.

A table's `describe` turns it into facts: a dictionary in which each glyph is called by a label
instead of its ID. A glyph has the same label in a member and in its source, so their tables say
the same if their facts are equal.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import xxhash

# A key is a few words on the subject, and the label of the glyph that it is about, or None for a
# fact about the whole font. Values are compared for equality.
Key = tuple[str, int | None]
Facts = dict[Key, object]

# The label of a glyph ID past the font's end, which is damage. True labels are never negative.
NO_SUCH_GLYPH = -1
# Apple's rules delete a glyph by giving it this ID, and many arrays end with it.
_NO_GLYPH = 0xFFFF


class PerGlyph(dict[int, Any]):
    """A fact's value for many glyphs, by label. It is faster than a fact for each glyph."""


class UncomparedGlyph(int):
    """The label of a glyph that is not under comparison. It keeps that glyph's ID as `glyph`."""

    glyph: int


class Digested(tuple[Any, ...]):
    """A large value that many glyphs share, compared by a digest that is taken once."""

    @cached_property
    def _digest(self) -> str:
        return xxhash.xxh3_128_hexdigest(tuple.__repr__(self).encode())

    @cached_property
    def _hash(self) -> int:
        return tuple.__hash__(self)

    def __repr__(self) -> str:
        return self._digest

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Digested) and self._digest == other._digest

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return self._hash


class Labels:
    """The labels of one font's glyphs. In a source and its member alike, they are source IDs."""

    def __init__(
        self,
        labels: Mapping[int, int],
        glyph_count: int,
        other_label: int = -2,
        *,
        subset: bool = False,
        hinted: bool = True,
        named: bool = True,
    ) -> None:
        """`labels` has the label of each glyph that is under comparison, by glyph ID.

        All other glyphs get the label `other_label`, which is below -1. As a rule the two fonts are
        given different ones, so that a reference to such a glyph equals nothing in the other font.

        With `subset`, tables describe only what subsetting must keep. `hinted` and `named` say
        whether that includes hints and glyph names.
        """
        self.by_glyph, self.glyph_count, self._other_label = labels, glyph_count, other_label
        self.subset, self.hinted, self.named = subset, hinted, named
        # The latest glyph ID past the font's end that a table has referred to, if any.
        self.stray: int | None = None

    @classmethod
    def of_own_ids(cls, glyphs: Iterable[int], glyph_count: int) -> "Labels":
        """For reading one font by itself: each of these glyphs has its ID for a label."""
        return cls({glyph: glyph for glyph in glyphs}, glyph_count)

    def __contains__(self, glyph: int) -> bool:
        """Whether the glyph is under comparison. Tables state facts about such glyphs only."""
        self.notice(glyph)
        return glyph in self.by_glyph

    def __getitem__(self, glyph: int) -> int:
        """The label of any glyph ID, even one that is not under comparison or not in the font."""
        if (label := self.by_glyph.get(glyph)) is not None:
            return label
        self.notice(glyph)
        if glyph >= self.glyph_count:
            return NO_SUCH_GLYPH
        uncompared = UncomparedGlyph(self._other_label)
        uncompared.glyph = glyph
        return uncompared

    @cached_property
    def glyph_of(self) -> dict[int, int]:
        """The glyph ID for each label."""
        return {label: glyph for glyph, label in self.by_glyph.items()}

    def notice(self, glyph: int) -> None:
        """Record the glyph ID in `stray` if it lies past the font's end."""
        if glyph >= self.glyph_count and glyph != _NO_GLYPH:
            self.stray = glyph

    def of_all(self, glyphs: Iterable[int]) -> tuple[int, ...]:
        """The label of each of these glyphs."""
        known = self.by_glyph
        return tuple([known[glyph] if glyph in known else self[glyph] for glyph in glyphs])

    def each(self, value_of: Callable[[int], Any]) -> PerGlyph:
        """Call `value_of` with each compared glyph's ID, and key the results by label."""
        return PerGlyph(zip(self.by_glyph.values(), map(value_of, self.by_glyph), strict=True))


def about_font(**values: object) -> Facts:
    """Facts whose keys name no glyph. The keyword `the_advance` gives the subject "the advance"."""
    return {(subject.replace("_", " "), None): value for subject, value in values.items()}


def is_about_glyphs(facts: Facts) -> bool:
    """Whether any of the facts says something about a particular glyph."""
    return any(
        glyph is not None or (isinstance(value, PerGlyph) and value)
        for (_, glyph), value in facts.items()
    )
