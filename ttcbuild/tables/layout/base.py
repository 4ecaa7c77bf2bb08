"""BASE: the baselines and extents of each script.

https://learn.microsoft.com/typography/opentype/spec/base
"""

from collections.abc import Hashable, Sequence, Set
from typing import Any

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.variation_store import VariationStore


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The glyphs that BASE refers to. A coordinate may be given as a point of some glyph."""
    return set(member.tables["BASE"].cached(_referred_glyphs, member))


def _referred_glyphs(member: Member) -> set[int]:
    baselines = _Baselines(member, Labels({}, member.glyph_count))
    baselines.facts()
    return baselines.glyphs


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    return _Baselines(member, labels).facts()


class _Baselines:
    """Reads BASE into facts, and gathers in `glyphs` those that it refers to on the way."""

    def __init__(self, member: Member, labels: Labels) -> None:
        reader = self._reader = LayoutReader(member.tables["BASE"].read(), labels)
        reader.store = VariationStore(reader, reader.long(8) if reader.word(2) else 0)
        self.glyphs: set[int] = set()

    def facts(self) -> Facts:
        reader, facts = self._reader, Facts()
        for name, axis in zip(("horizontal", "vertical"), reader.words(4, 2), strict=True):
            if not axis:
                continue
            tags_at, scripts_at = reader.words(axis, 2)
            if tags_at:
                facts[f"the {name} baselines", None] = reader.counted(axis + tags_at, 2)
            if not scripts_at:
                continue
            for tag, offset in self._tagged(axis + scripts_at, "H"):
                subject = f"the {name} baselines of script '{tag.decode('latin-1')}'"
                facts[subject, None] = offset and self._script(axis + scripts_at + offset)
        return facts

    def _tagged(self, start: int, layout: str) -> list[tuple[Any, ...]]:
        """Read a count, and that many records of a tag and the fields in `layout`."""
        return self._reader.records(f"4s{layout}", start + 2, self._reader.word(start))

    def _script(self, start: int) -> Hashable:
        reader = self._reader
        values_at, extents_at = reader.words(start, 2)
        baselines: Hashable = 0
        if values_at:
            values = start + values_at
            baselines = reader.word(values), self._coordinates(values, reader.counted(values + 2))
        default_extents = self._extents(start, extents_at)
        languages = self._tagged(start + 4, "H")
        by_language = tuple((tag, self._extents(start, at)) for tag, at in languages)
        return baselines, default_extents, by_language

    def _extents(self, base: int, offset: int) -> Hashable:
        if not offset:
            return None
        start = base + offset
        # A subset leaves out the extents of the features that it leaves out.
        features = [] if self._reader.labels.subset else self._tagged(start + 4, "HH")
        default = self._coordinates(start, self._reader.words(start, 2))
        by_feature = tuple((tag, self._coordinates(start, offsets)) for tag, *offsets in features)
        return default, by_feature

    def _coordinates(self, base: int, offsets: Sequence[int]) -> Hashable:
        return tuple(self._coordinate(base + offset) if offset else None for offset in offsets)

    def _coordinate(self, start: int) -> Hashable:
        reader = self._reader
        form, value = reader.words(start, 2)
        if form == 2:
            glyph, point = reader.words(start + 4, 2)
            self.glyphs.add(glyph)
            if reader.labels.hinted:
                return value, reader.labels[glyph], point
        device = reader.device(start, reader.word(start + 4)) if form == 3 else None
        return value, device
