"""Old glyph IDs to new ones, for one member."""

from collections.abc import Iterator, Mapping
from functools import cached_property

# In place of an old ID, for a new glyph that is not one of this member's.
ABSENT = -1


class GlyphMap:
    """The new ID of each glyph that is kept, in `new_ids` by its old ID.

    A subset leaves glyphs out of the map. A merge keeps all, but leaves IDs free for the glyphs of
    other members.
    """

    def __init__(
        self, new_ids: Mapping[int, int], old_count: int, new_count: int, own_notdef: bool = True
    ) -> None:
        """`own_notdef` is false if a merge gives glyph 0 another member's outline."""
        self.new_ids, self.old_count, self.new_count = new_ids, old_count, new_count
        self.own_notdef = own_notdef

    @cached_property
    def old_ids(self) -> list[int]:
        """For each new glyph its old ID, or ABSENT."""
        old_ids = [ABSENT] * self.new_count
        for old, new in self.new_ids.items():
            old_ids[new] = old
        return old_ids

    @property
    def drops_glyphs(self) -> bool:
        return len(self.new_ids) < self.old_count

    @cached_property
    def keeps_ids(self) -> bool:
        """Whether every glyph is still there under its old ID. More may follow."""
        return not self.drops_glyphs and all(old == new for old, new in self.new_ids.items())

    @property
    def changes_nothing(self) -> bool:
        return self.keeps_ids and self.old_count == self.new_count and self.own_notdef

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Old and new IDs, by rising new ID."""
        return ((old, new) for new, old in enumerate(self.old_ids) if old != ABSENT)

    def rearranged(self, values: bytes, filler: int) -> bytes:
        """An array of one byte per glyph, in the new order. `filler` fills the gaps."""
        return bytes(values[old] if 0 <= old < len(values) else filler for old in self.old_ids)
