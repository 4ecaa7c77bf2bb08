"""Whether a glyph of the member matches a glyph of its source, as HarfBuzz shows them.

What is compared depends on the case. Under a stage's own glyph map it is the metrics, colours and
MATH data. Without one, the outline, instructions and name are compared too. Where values may have
been rounded, metrics and colours must be within a tolerance at each position.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache
from operator import sub
from typing import NamedTuple

from ttcbuild.checks.fidelity.case import Case, Position
from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.glyph_sample import Pair
from ttcbuild.checks.fidelity.table_facts import program_comparer
from ttcbuild.tables.catalog import Role, tags_with


class Fault(NamedTuple):
    """How a glyph differs from its source: the code of the finding, and words for its message."""

    code: str
    # What it says of the glyph, as in "has other metrics".
    description: str


_OUTLINE = Fault("outline-differs", "has another outline")
_COLOURS = Fault("outline-differs", "has other colours")
_METRICS = Fault("metrics-differ", "has other metrics")
OTHER_MATH = Fault("metrics-differ", "has other MATH data")
_INSTRUCTIONS = Fault("instructions-differ", "has other instructions")
_HINTING = Fault("instructions-differ", "has other hinting")
_BOX_ROUNDING = 2


class GlyphJudge:
    """Compares pairs of glyphs. It remembers each pair, and so builds up a glyph map."""

    def __init__(
        self,
        case: Case,
        positions: Sequence[Position],
        source: GlyphProperties,
        expected: GlyphProperties,
        member: GlyphProperties,
        known: dict[Pair, Fault | None],
    ) -> None:
        """`known` is a cache of results, shared by all members that have the same glyphs."""
        self._case, self._positions, self._known = case, positions, known
        self._source, self._expected, self._member = source, expected, member
        self._asked: dict[Pair, Fault | None] = {}
        # Nested composites can multiply without bound, so each pair is visited once.
        self._hinting_fault = cache(self._find_hinting_fault)
        self._programs = None if case.new_ids else program_comparer(case.expected, case.member)
        tags = case.member.tables.keys()
        self._may_be_unhinted = case.is_subset and tags_with(Role.HINTING).isdisjoint(tags)
        self._lacks_programs = bool(tags_with(Role.PROGRAM) & case.expected.tables.keys() - tags)

    def fault(self, old: int, new: int) -> Fault | None:
        """How the member's glyph `new` differs from the source's glyph `old`, if it does."""
        if (pair := (old, new)) not in self._asked:
            if pair not in self._known:
                self._known[pair] = self._first_fault(old, new)
            self._asked[pair] = self._known[pair]
        return self._asked[pair]

    def is_alike(self, old: int, new: int) -> bool:
        return not self.fault(old, new)

    def excuse_notdef(self) -> bool:
        """Return whether .notdef differs, and treat it as alike from now on.

        Otherwise any text with a missing character would count as shaped differently.
        """
        differs = bool(self.fault(0, 0))
        self._asked[0, 0] = None
        return differs

    def alike(self) -> list[Pair]:
        """The pairs that have been found alike so far."""
        return sorted(pair for pair in self._asked if not self._known[pair])

    def partners(self) -> dict[int, int]:
        """The glyph map so far: the alike pairs whose glyphs are in no other alike pair."""
        pairs = self.alike()
        olds, news = Counter(old for old, _ in pairs), Counter(new for _, new in pairs)
        return {old: new for old, new in pairs if olds[old] == news[new] == 1}

    def has_unpaired_glyphs(self, guesses: Mapping[int, int]) -> bool:
        """Whether the member draws glyphs that are alike with none of the source's.

        The `guesses` are tried but not remembered, as a twin may have another name or class.
        """
        font, count = self._member, self._case.member.glyph_count
        unpaired = set(range(1, count)).difference(new for _, new in self.alike())
        unpaired -= {new for old, new in guesses.items() if not self._first_fault(old, new)}
        # A glyph past the end draws nothing.
        return any(font.outline(glyph) != font.outline(count) for glyph in unpaired)

    def unpaired_losses(self) -> Iterator[int]:
        """The source's unpaired glyphs that have no equal among the member's unpaired glyphs."""
        pairs = [(0, 0), *self.alike()]
        wanted = sorted(set(range(self._case.source.glyph_count)) - {old for old, _ in pairs})
        if not wanted:
            return
        spare = set(range(self._case.member.glyph_count)) - {new for _, new in pairs}
        offered = Counter(self._fingerprint(self._member, glyph) for glyph in spare)
        for glyph in wanted:
            fingerprint = self._fingerprint(self._expected, glyph)
            offered[fingerprint] -= 1
            if offered[fingerprint] < 0:
                yield glyph

    def _fingerprint(self, font: GlyphProperties, glyph: int) -> Hashable:
        metrics = None if self._case.is_rounded else font.metrics(glyph)
        return hash((font.outline(glyph), metrics, font.instructions(glyph)))

    def _first_fault(self, old: int, new: int) -> Fault | None:
        """Compare two glyphs in all that the case calls for.

        Under a stage's own map, outlines, hints and names are left to our readers and FreeType.
        """
        case = self._case
        if case.is_rounded:
            fault = self._rounded_fault(old, new)
            return fault or (self._stored_fault(old, new) if case.remade else None)
        if case.new_ids is None:
            fault = self._drawn_fault(old, new) or self._stored_fault(old, new)
        elif "VARC" in case.source.tables:
            # Of the witnesses, only HarfBuzz draws variable composites.
            fault = self._drawn_fault(old, new)
        else:
            fault = None if self._source.metrics(old) == self._member.metrics(new) else _METRICS
        if fault:
            return fault
        if self._source.colour(old) != self._member.colour(new):
            return _COLOURS
        return None if self._source.math(old) == self._member.math(new) else OTHER_MATH

    def _drawn_fault(self, old: int, new: int) -> Fault | None:
        """Compare the unhinted outlines and the metrics."""
        theirs, ours = self._source, self._member
        record = theirs.plain_record(old)
        has_same_record = record == ours.plain_record(new)
        is_drawn_alike = (has_same_record and record) or theirs.outline(old) == ours.outline(new)
        # Another bearing moves the drawing too, but is a matter of the metrics.
        if not is_drawn_alike and not has_same_record:
            return _OUTLINE
        if theirs.metrics(old) != ours.metrics(new):
            return _METRICS
        return None if is_drawn_alike else _OUTLINE

    def _rounded_fault(self, old: int, new: int) -> Fault | None:
        """Compare metrics and colours within the tolerance. The outlines are left to FreeType."""
        theirs, ours = self._source, self._member
        has_colours = "COLR" in self._case.source.tables and "COLR" in self._case.member.tables
        for n, (_, _, tolerance, suffix) in enumerate(self._positions):
            if not _is_near(theirs.rounded_values(old, n), ours.rounded_values(new, n), tolerance):
                return Fault(_METRICS.code, _METRICS.description + suffix)
            if has_colours and not _is_near(
                theirs.colour_values(old, n), ours.colour_values(new, n), tolerance
            ):
                return Fault(_COLOURS.code, _COLOURS.description + suffix)
        return None

    def _stored_fault(self, old: int, new: int) -> Fault | None:
        """Compare what an unhinted drawing does not show: instructions, flags, box, name."""
        theirs, ours = self._expected, self._member
        # A glyph loses its hints and components when it is redrawn, as an earlier release may have.
        is_bare = self._case.is_redrawn and not (ours.instructions(new) or ours.components(new))
        if not (is_bare and theirs.outline(old) != ours.outline(new)):
            if fault := self._hinting_fault(old, new):
                return fault
            if theirs.component_hints(old) != ours.component_hints(new):
                return _HINTING
        # Another tool may work a box out anew, but it must hold the glyph as well as it did.
        has_new_box = ours.member.outline_tag == "glyf" and theirs.box(old) != ours.box(new)
        if has_new_box and ours.overhang(new) > max(theirs.overhang(old), 0) + _BOX_ROUNDING:
            return Fault("metrics-differ", "has a smaller box")
        # A merge of CFF fonts may add a suffix to a name, and says so.
        has_fixed_name = not self._case.is_subset and not self._case.is_rounded
        name = theirs.fonts[0].get_glyph_name(old) if has_fixed_name else None
        if name is not None and name != ours.fonts[0].get_glyph_name(new):
            return Fault("table-differs", "has another name")
        return None

    def _find_hinting_fault(self, old: int, new: int) -> Fault | None:
        """Whether the two glyphs' instructions have the same effect, as do their components'."""
        theirs, ours = self._expected.instructions(old), self._member.instructions(new)
        is_same = theirs == ours or (self._may_be_unhinted and not ours)
        if not (is_same or (self._programs and self._programs.same_program(theirs, ours))):
            return _INSTRUCTIONS
        if ours and self._lacks_programs:
            return _HINTING
        parts = self._expected.components(old), self._member.components(new)
        return next(filter(None, map(self._hinting_fault, *parts)), None)


def _is_near(theirs: Sequence[int], ours: Sequence[int], tolerance: int) -> bool:
    """Whether the values agree within the tolerance, as far as the shorter list goes.

    A subset may have dropped the vertical metrics, which come last. If either list is empty, both
    must be.
    """
    distance = max(map(abs, map(sub, theirs, ours)), default=0)
    return distance <= tolerance and bool(theirs) == bool(ours)
