"""What a table says, in terms that two fonts with other glyph IDs have in common."""

from collections.abc import Hashable, Mapping

# A key is a few words on the subject, and the label of the glyph that it is about, or None for a
# fact about the whole font. Values are compared for equality.
Key = tuple[str, int | None]
Facts = dict[Key, object]

# For a glyph ID past the font's end, which is damage. Labels are never negative.
NO_SUCH_GLYPH = -1


class Labels:
    """Names for the glyphs under comparison: on both sides, their IDs in the source."""

    def __init__(self, labels: Mapping[int, int], glyph_count: int, stranger: int) -> None:
        """`stranger` stands for every other glyph. It is below -1, and differs by side."""
        self.by_glyph, self.glyph_count, self._stranger = labels, glyph_count, stranger

    def __contains__(self, glyph: int) -> bool:
        """State facts about these glyphs only."""
        return glyph in self.by_glyph

    def __getitem__(self, glyph: int) -> int:
        """For references too: one that leads to a stranger equals nothing on the other side."""
        return self.by_glyph.get(
            glyph, self._stranger if glyph < self.glyph_count else NO_SUCH_GLYPH
        )


def about_font(**values: Hashable) -> Facts:
    return {(subject.replace("_", " "), None): value for subject, value in values.items()}
