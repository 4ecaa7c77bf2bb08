"""Whether a renumbered or subset member looks and shapes as its source does, in HarfBuzz."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from ttcbuild.checks.fidelity.differences import programs_of
from ttcbuild.checks.fidelity.glyph_traits import GlyphTraits
from ttcbuild.checks.fidelity.probes import probes
from ttcbuild.checks.fidelity.shaping import (
    Run,
    RunawayError,
    Shaper,
    code_points_of,
    runaway_finding,
)
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import parsing
from ttcbuild.sfnt.limits import LAST_CODE_POINT
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import tags_with
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.cmap.subtables import is_unicode
from ttcbuild.tables.cmap.writing import NewMap, compile_cmap
from ttcbuild.tables.entry import Role

_MOST_GROUPS = 8

# A finding's code, and what it says of the glyph.
Difference = tuple[str, str]


class Sample(NamedTuple):
    findings: list[Finding]
    # The glyphs that have been found alike, old to new, as far as each has one partner.
    new_ids: dict[int, int]


class Sampler:
    """Keeps what members with shared tables have in common."""

    def __init__(self, subset: bool) -> None:
        self._subset = subset
        self._drawn: dict[Hashable, Any] = {}
        self._verdicts: dict[Hashable, dict[tuple[int, int], Difference | None]] = {}

    def compare(self, source: Member, member: Member) -> Sample:
        faces = harfbuzz.Faces()
        locations = _locations(faces.of(source))
        theirs, ours = (
            GlyphTraits(m, faces.of(m), locations, self._drawn) for m in (source, member)
        )
        verdicts = self._verdicts.setdefault((theirs.inputs(), ours.inputs()), {})
        comparison = _Comparison(theirs, ours, self._subset, verdicts)
        findings = list(comparison.characters())
        # Other outlines or advances would show in shaping again, without saying more.
        if not any(found.severity == "error" for found in findings):
            with parsing(member.label, "cmap"):
                findings += comparison.other_subtables()
            findings += comparison.math()
            findings += comparison.shaping(faces, locations)
            findings += () if self._subset else comparison.remaining_glyphs()
        return Sample(findings, comparison.partners())


def _locations(face: Any) -> list[dict[str, float]]:
    """The default, each end of each axis, and a point between on all axes.

    Many axes go to their ends in groups, since each position costs time for every axis.
    """
    axes = harfbuzz.axes(face)
    groups = [axes[first::_MOST_GROUPS] for first in range(_MOST_GROUPS)]
    ends = [
        {axis.tag: end(axis) for axis in group if end(axis) != axis.default_value}
        for group in groups
        for end in (attrgetter("min_value"), attrgetter("max_value"))
    ]
    return [{}, *filter(None, ends), harfbuzz.between(face)] if axes else [{}]


class _Comparison:
    def __init__(
        self,
        theirs: GlyphTraits,
        ours: GlyphTraits,
        subset: bool,
        verdicts: dict[tuple[int, int], Difference | None],
    ) -> None:
        """`verdicts` are on pairs of glyphs, for all members with these glyphs."""
        self._verdicts = verdicts
        self._theirs, self._ours, self._subset = theirs, ours, subset
        self._member = ours.member
        self._pairs: dict[tuple[int, int], Difference | None] = {}
        self._programs = programs_of(theirs.member, ours.member)
        self._alike: dict[tuple[int, int], bool] = {}
        self._our_glyphs = _glyph_map(ours)
        self._their_glyphs = _glyph_map(
            theirs, {ord(t[0]) for t in self._our_glyphs} if subset else None
        )
        self._may_be_unhinted = subset and tags_with(Role.HINTING).isdisjoint(ours.member.tables)
        self._lacks_programs = bool(
            tags_with(Role.PROGRAM) & theirs.member.tables.keys() - ours.member.tables.keys()
        )

    def _difference(self, old: int, new: int) -> Difference | None:
        if (old, new) not in self._pairs:
            if (old, new) not in self._verdicts:
                self._verdicts[old, new] = self._first_difference(old, new)
            self._pairs[old, new] = self._verdicts[old, new]
        return self._pairs[old, new]

    def _first_difference(self, old: int, new: int) -> Difference | None:
        theirs, ours = self._theirs, self._ours
        record = theirs.plain_record(old)
        same_record = record is not None and record == ours.plain_record(new)
        same_outline = same_record or theirs.outline(old) == ours.outline(new)
        if not same_outline and record != ours.plain_record(new):
            return "outline-differs", "has another outline"
        if theirs.metrics(old) != ours.metrics(new):
            return "metrics-differ", "has other metrics"
        if not same_outline:
            return "outline-differs", "has another outline"
        program = ours.instructions(new)
        if not (self._may_be_unhinted and program is None) and not self._acts_alike(old, new):
            return "instructions-differ", "has other instructions"
        if (program and self._lacks_programs) or theirs.component_hints(
            old
        ) != ours.component_hints(new):
            return "instructions-differ", "has other hinting"
        if not self._subset and theirs.name(old) not in (None, ours.name(new)):
            return "table-differs", "has another name"
        if theirs.colour(old) != ours.colour(new):
            return "outline-differs", "has other colours"
        if theirs.math(old) != ours.math(new):
            return "metrics-differ", "has other MATH data"
        return None

    def _acts_alike(self, old: int, new: int) -> bool:
        """Whether the instructions do, with those of the components."""
        theirs, ours = self._theirs, self._ours
        if theirs.instructions(old) == ours.instructions(new):
            return True
        if not self._programs or len(theirs.parts(old)) != len(ours.parts(new)):
            return False
        if (old, new) not in self._alike:
            self._alike[old, new] = self._programs.same_program(
                theirs.own_instructions(old), ours.own_instructions(new)
            ) and all(map(self._acts_alike, theirs.parts(old), ours.parts(new)))
        return self._alike[old, new]

    def characters(self) -> Iterator[Finding]:
        theirs, ours = self._their_glyphs, self._our_glyphs
        lost = theirs.keys() - ours.keys()
        if self._subset:
            # A variation sequence goes with its characters.
            selectors = {chr(selector) for selector in self._ours.face.variation_selectors}
            lost = {text for text in lost if text[0] in ours}
            if gone := sorted(text for text in lost if text[1:] not in selectors):
                message = (
                    f"it lacks the variation sequences {listing([*map(code_points_of, gone)])}"
                )
                yield finding("sequences-lost", message, self._member, "cmap")
            lost.difference_update(gone)
        for code, texts, verb in (
            ("character-lost", lost, "lacks {} of its source"),
            ("character-added", ours.keys() - theirs.keys(), "has {} that its source lacks"),
        ):
            if texts:
                named = code_point_ranges(ord(text) for text in texts if len(text) == 1)
                named += [code_points_of(text) for text in sorted(texts) if len(text) > 1]
                message = f"it {verb.format(count_of(len(texts), 'character'))}: {listing(named)}"
                yield finding(code, message, self._member, "cmap")
        differing: dict[Difference, list[str]] = {}
        for text in sorted(theirs.keys() & ours.keys()):
            if difference := self._difference(theirs[text], ours[text]):
                differing.setdefault(difference, []).append(code_points_of(text))
        for (code, how), named in differing.items():
            yield finding(
                code, f"the glyph {how} than in its source for {listing(named)}", self._member
            )
        if self._difference(0, 0):
            yield finding("notdef-replaced", "its .notdef is not its source's", self._member)
        self._pairs[0, 0] = None

    def other_subtables(self) -> Iterator[Finding]:
        """HarfBuzz reads one subtable of `cmap`; other readers choose others."""
        ours = {m.encoding: m.codes.everything() for m in read_code_maps(self._member).maps}
        for encoding, _, _, stored in read_code_maps(self._theirs.member).maps:
            if encoding not in ours and (self._subset or is_unicode(*encoding)):
                continue
            own = ours.get(encoding, {})
            theirs = stored.select(own) if self._subset else stored.everything()
            codes = own.keys() | theirs.keys()
            if wrong := [
                code
                for code in codes
                if code not in own
                or code not in theirs
                or self._difference(theirs[code], own[code])
            ]:
                message = f"subtable {encoding} differs at {listing(code_point_ranges(wrong))}"
                yield finding("table-differs", message, self._member, "cmap")

    def math(self) -> Iterator[Finding]:
        has_math = "MATH" in self._member.tables
        if has_math and self._theirs.math_constants() != self._ours.math_constants():
            yield finding("table-differs", "its constants differ", self._member, "MATH")

    def shaping(
        self, faces: harfbuzz.Faces, locations: list[dict[str, float]]
    ) -> Iterator[Finding]:
        source, their_fonts = self._theirs.member, self._theirs.fonts
        kept = {
            ord(t): g
            for t, g in self._their_glyphs.items()
            if len(t) == 1 and t in self._our_glyphs
        }
        runs: Iterable[Run] = probes(source, kept, len(locations))
        if self._subset:
            # A subset can only match the source as if that had the kept characters alone.
            with parsing(source.label, "cmap"):
                face = faces.of(_with_characters(source, self._member))
            their_fonts = [harfbuzz.font_at(face, location) for location in locations]
            runs = self._without_dropped_features(runs)
        shaper = Shaper(their_fonts, self._ours.fonts, lambda *pair: not self._difference(*pair))
        try:
            if message := shaper.first_difference(runs):
                yield finding("shaping-differs", message, self._member)
        except RunawayError:
            yield runaway_finding(self._member)

    def _without_dropped_features(self, runs: Iterable[Run]) -> Iterator[Run]:
        """A subset may leave features out. Those that are on by default are seen all the same."""
        features = harfbuzz.features(self._ours.face)
        return iter(
            {
                run._replace(features=tuple(filter(features.__contains__, run.features))): None
                for run in runs
            }
        )

    def partners(self) -> dict[int, int]:
        same = sorted(pair for pair, difference in self._pairs.items() if difference is None)
        olds, news = (Counter(side) for side in zip(*same, strict=True))
        return {old: new for old, new in same if olds[old] == news[new] == 1}

    def remaining_glyphs(self) -> Iterator[Finding]:
        """The source's glyphs that neither a character nor a probe led to must be here too."""
        same = [pair for pair, difference in self._pairs.items() if difference is None]
        wanted = sorted(set(range(self._theirs.member.glyph_count)) - {old for old, _ in same})
        if not wanted:
            return
        spare = set(range(self._member.glyph_count)) - {new for _, new in same}
        offered = Counter(_likeness(self._ours, glyph) for glyph in spare)
        lost = []
        for glyph in wanted:
            likeness = _likeness(self._theirs, glyph)
            offered[likeness] -= 1
            lost += [glyph] * (offered[likeness] < 0)
        if lost:
            message = f"the source's unencoded glyphs {listing(lost)} are missing or changed"
            yield finding("glyph-lost", message, self._member)


def _likeness(traits: GlyphTraits, glyph: int) -> Hashable:
    return hash((traits.outline(glyph), traits.metrics(glyph), traits.instructions(glyph)))


def _glyph_map(traits: GlyphTraits, wanted: set[int] | None = None) -> dict[str, int]:
    """Characters and variation sequences, as text, to glyphs: all, or those `wanted`.

    HarfBuzz's own list of characters cuts the ranges of format 13 short.
    """
    font = traits.fonts[0]
    with parsing(traits.member.label, "cmap"):
        own = Characters(traits.member)
        codes = own.everything() if wanted is None else wanted
        glyphs = {chr(code): font.get_nominal_glyph(code) or own.glyph(code) for code in codes}
        for code, selector in own.code_maps.sequences:
            if max(code, selector) <= LAST_CODE_POINT and (wanted is None or code in wanted):
                glyphs[chr(code) + chr(selector)] = font.get_variation_glyph(code, selector)
    return {text: glyph for text, glyph in glyphs.items() if glyph}


def _with_characters(source: Member, member: Member) -> Member:
    """The source, with only the codes that the member has."""
    theirs, ours = read_code_maps(source), read_code_maps(member)
    by_encoding = {code_map.encoding: code_map for code_map in reversed(theirs.maps)}
    maps = [
        NewMap(*own[:3], original.codes.select(own.codes.everything()))
        for own in ours.maps
        if (original := by_encoding.get(own.encoding) or theirs.preferred())
    ]
    sequences = {key: theirs.sequences[key] for key in ours.sequences if key in theirs.sequences}
    data, _ = compile_cmap(maps, sequences)
    return source.with_tables({"cmap": Table.of(data)})
