"""What is left of GSUB or GPOS among some of a font's glyphs.

`lookups.py` leaves out the rules that cannot match these glyphs. This module also leaves out those
that lead to other glyphs, and those that an earlier subtable hides. So what remains does not depend
on how a subsetter has pruned the table, or has numbered its classes, mark sets and deltas.

https://learn.microsoft.com/typography/opentype/spec/chapter2#lookuplist-table
"""

from collections.abc import Callable, Hashable, Iterator, Sequence, Set
from functools import cache
from itertools import chain
from typing import Any

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Digested, Labels
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lookup_list import read_header
from ttcbuild.tables.layout.lookups import AllBut, ClassPairs, Context, LookupReader, Value
from ttcbuild.tables.variation_store import VariationStore

_NO_CLASS_PAIRS = ClassPairs(Digested(), Digested([(Value(), 0)]))
_IGNORE_MARKS, _MARK_CLASS = 0x08, 3
# This header reads as a GDEF, GSUB or GPOS that has nothing in it.
_EMPTY_TABLE = b"\0\1" + bytes(10)


class RestrictedRules:
    """The lookups of GSUB or GPOS, among the glyphs that have labels."""

    def __init__(self, font: Member, tag: str, labels: Labels, left_out: Set[int]) -> None:
        """A substitution is left out if it leads to a glyph with one of the labels `left_out`."""
        self._reader, self._gdef = (
            LayoutReader.of(font, t, labels)
            if t in font.tables
            else LayoutReader(_EMPTY_TABLE, labels)
            for t in (tag, "GDEF")
        )
        has_store = tag == "GPOS" and self._gdef.word(2) >= 3
        self.store = VariationStore(self._gdef, self._gdef.long(14) if has_store else 0)
        self._reader.store = self.store
        self.labels = frozenset(labels.by_glyph.values())
        self._lookups = LookupReader(tag, self._reader)
        self.lookup = self._lookups.lookup
        self._keeps: Callable[[Sequence[int]], bool] = left_out.isdisjoint
        self._glyphs_at, self._with_anchors = cache(self._glyph_set), cache(_with_anchors)
        self.marks, self.unfiltered = cache(self._marks), cache(self._unfiltered)

    def read_all(self) -> None:
        """Raise if any lookup or its mark set is damaged, even one that no feature uses."""
        for lookup in self._lookups:
            self.unfiltered(lookup.flags)

    def mark_filters(self) -> list[Set[int]]:
        """For each lookup, the marks that it sees. No subtable is read for this."""
        return [self.unfiltered(read_header(self._reader, at).flags) for at in self._lookups.starts]

    def _marks(self) -> Set[int]:
        """The glyphs that are marks. If GDEF has no classes, a shaper may take any for one."""
        if not (offset := self._gdef.word(4)):
            return self.labels
        return set(self._gdef.class_sets(0, offset).get(_MARK_CLASS, ()))

    def _unfiltered(self, flags: tuple[int, ...]) -> Set[int]:
        """The glyphs that a lookup with these flags does not pass over, should they be marks."""
        (flag, *mark_set), gdef = flags, self._gdef
        if flag & _IGNORE_MARKS:
            return set()
        if mark_set:
            start = gdef.word(12) if gdef.word(2) >= 2 else 0
            is_listed = start and mark_set[0] < gdef.word(start + 2)
            offset = gdef.long(start + 4 + 4 * mark_set[0]) if is_listed else 0
            return gdef.coverage(start, offset).keys()
        if flag >> 8:
            return set(gdef.class_sets(0, gdef.word(10)).get(flag >> 8, ()))
        return self.labels

    def effect(self, kind: str, rules: Sequence[Any]) -> Hashable:
        """What one glyph's rules come to, in a lookup that has neither contexts nor pairs."""
        if kind in ("single", "multiple"):
            return next(filter(self._keeps, rules), None)
        if kind == "alternate":
            choices = (tuple(each for each in rule if self._keeps([each])) for rule in rules)
            return next(filter(None, choices), None)
        if kind == "ligature":
            return tuple((rest, made) for rest, made in chain(*rules) if self._keeps([made]))
        if kind == "reverse":
            return tuple(rule for rule in self.contexts(rules) if self._keeps(rule.actions))
        if kind == "adjustment":
            return rules[0] if rules else Value()
        if kind == "cursive":
            return tuple(rules)
        attachments = ((anchor, self._with_anchors(bases)) for anchor, bases in rules)
        return tuple((anchor, bases) for anchor, bases in attachments if bases)

    def contexts(self, rules: Sequence[Sequence[Context]]) -> Iterator[Context]:
        """One glyph's contextual rules that can match, with a set of labels for each position."""
        for rule in chain(*rules):
            before, rest, after = (tuple(map(self._glyphs_at, part)) for part in rule[:3])
            if all(before) and all(rest) and all(after):
                yield Context(before, rest, after, rule.actions)

    def _glyph_set(self, position: Any) -> frozenset[int]:
        if isinstance(position, AllBut):
            return self.labels.difference(*position.classes)
        return frozenset(position)


def kerning(rules: Sequence[Any]) -> tuple[dict[int, Any], ClassPairs]:
    """One glyph's values with the second glyphs that are listed, and with all others by class."""
    listed: dict[int, Any] = {}
    for rule in rules:
        # A subtable of classes matches every second glyph, and so hides all later subtables.
        if isinstance(rule, ClassPairs):
            return listed, rule
        listed = dict(rule) | listed
    return listed, _NO_CLASS_PAIRS


def _with_anchors(bases: Digested) -> Digested:
    """The bases that have an anchor. A ligature needs one for any of its components."""
    return Digested(base for base in bases if base[1] and any(base[1]))
