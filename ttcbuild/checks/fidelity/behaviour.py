"""Whether a renumbered or subset member looks and shapes as its source does, in HarfBuzz."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_traits import GlyphTraits
from ttcbuild.checks.fidelity.probes import probes
from ttcbuild.checks.structure.coverage import covered_glyphs
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.limits import LAST_CODE_POINT
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.catalog import tags_with
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.cmap.subtables import is_unicode
from ttcbuild.tables.entry import Role

# A finding's code, and what it says of the glyph.
Difference = tuple[str, str]
Shaped = list[tuple[int, int, tuple[int, ...]]]


def compare_behaviour(source: Member, member: Member, subset: bool) -> list[Finding]:
    faces = harfbuzz.Faces()
    source_face = faces.of(source)
    locations = _locations(source_face)
    comparison = _Comparison(
        GlyphTraits(source, source_face, locations),
        GlyphTraits(member, faces.of(member), locations),
        subset,
    )
    findings = list(comparison.characters())
    # Other outlines or advances would show in shaping again, without saying more.
    if not any(found.severity == "error" for found in findings):
        findings += [*comparison.other_subtables(), *comparison.math(), *comparison.shaping()]
        findings += () if subset else comparison.remaining_glyphs()
    return findings


def _locations(face: Any) -> list[dict[str, float]]:
    """The default, each end of each axis, and a point between on all axes."""
    axes = face.axis_infos
    ends = [
        {axis.tag: value}
        for axis in axes
        for value in (axis.min_value, axis.max_value)
        if value != axis.default_value
    ]
    between = {axis.tag: 0.3 * axis.min_value + 0.7 * axis.max_value for axis in axes}
    return [{}, *ends, between] if axes else [{}]


def _describe(text: str) -> str:
    return " ".join(f"U+{ord(character):04X}" for character in text)


class _Comparison:
    def __init__(self, theirs: GlyphTraits, ours: GlyphTraits, subset: bool) -> None:
        self._theirs, self._ours, self._subset = theirs, ours, subset
        self._member = ours.member
        self._pairs: dict[tuple[int, int], Difference | None] = {}
        self._their_glyphs, self._our_glyphs = _glyph_map(theirs), _glyph_map(ours)
        self._may_be_unhinted = subset and tags_with(Role.HINTING).isdisjoint(ours.member.tables)
        self._lacks_programs = bool(
            tags_with(Role.PROGRAM) & theirs.member.tables.keys() - ours.member.tables.keys()
        )

    def _difference(self, old: int, new: int) -> Difference | None:
        if (old, new) not in self._pairs:
            self._pairs[old, new] = self._first_difference(old, new)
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
        if program != theirs.instructions(old) and not (self._may_be_unhinted and program is None):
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

    def characters(self) -> Iterator[Finding]:
        theirs, ours = self._their_glyphs, self._our_glyphs
        lost = theirs.keys() - ours.keys()
        if self._subset:
            # A variation sequence goes with its characters.
            selectors = {chr(selector) for selector in self._ours.face.variation_selectors}
            lost = {text for text in lost if text[0] in ours}
            if gone := sorted(text for text in lost if text[1:] not in selectors):
                message = f"it lacks the variation sequences {listing([*map(_describe, gone)])}"
                yield finding("sequences-lost", message, self._member, "cmap")
            lost.difference_update(gone)
        for code, texts, verb in (
            ("character-lost", lost, "lacks {} of its source"),
            ("character-added", ours.keys() - theirs.keys(), "has {} that its source lacks"),
        ):
            if texts:
                named = code_point_ranges(ord(text) for text in texts if len(text) == 1)
                named += [_describe(text) for text in sorted(texts) if len(text) > 1]
                message = f"it {verb.format(count_of(len(texts), 'character'))}: {listing(named)}"
                yield finding(code, message, self._member, "cmap")
        differing: dict[Difference, list[str]] = {}
        for text in sorted(theirs.keys() & ours.keys()):
            if difference := self._difference(theirs[text], ours[text]):
                differing.setdefault(difference, []).append(_describe(text))
        for (code, how), named in differing.items():
            yield finding(
                code, f"the glyph {how} than in its source for {listing(named)}", self._member
            )
        if self._difference(0, 0):
            yield finding("notdef-replaced", "its .notdef is not its source's", self._member)
        self._pairs[0, 0] = None

    def other_subtables(self) -> Iterator[Finding]:
        """HarfBuzz reads one subtable of `cmap`; other readers choose others."""
        ours = {
            code_map.encoding: code_map.glyphs for code_map in read_code_maps(self._member).maps
        }
        for encoding, _, _, theirs in read_code_maps(self._theirs.member).maps:
            if encoding not in ours and (self._subset or is_unicode(*encoding)):
                continue
            own = ours.get(encoding, {})
            codes = own.keys() if self._subset else own.keys() | theirs.keys()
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

    def shaping(self) -> Iterator[Finding]:
        kept = {
            ord(t): g
            for t, g in self._their_glyphs.items()
            if len(t) == 1 and t in self._our_glyphs
        }
        covered, also_covered = covered_glyphs(self._theirs.member), covered_glyphs(self._member)
        covered |= {g for code, g in kept.items() if self._our_glyphs[chr(code)] in also_covered}
        texts = probes(self._theirs.member, kept, covered)
        # A subset may leave features and languages out. Those that are on by default are seen.
        faces = [self._ours.face] if self._subset else [self._ours.face, self._theirs.face]
        features = sorted({tag for face in faces for tag in harfbuzz.features(face)})
        languages = sorted({tag for face in faces for tag in harfbuzz.languages(face)})
        runs: list[tuple[list[str], int, str | None, list[str]]] = [
            (texts.everything, 0, None, []),
            *(
                (texts.by_feature.get(feature, texts.active), 0, None, [feature])
                for feature in features
            ),
            *((texts.active, 0, language, []) for language in languages),
            (texts.active, 0, None, features),
            *((texts.positioned, place, None, []) for place in range(1, len(self._ours.fonts))),
        ]
        their_fonts = self._theirs.fonts
        if self._subset:
            # A subset can only match the source as if that had the kept characters alone.
            their_fonts = [
                harfbuzz.with_characters(f, lambda c: kept.get(c, 0)) for f in their_fonts
            ]
        for group, place, language, enabled in runs:
            for text, vertical in (
                (text, vertical) for text in group for vertical in (False, True)
            ):
                theirs = _shape(their_fonts[place], text, vertical, language, enabled)
                ours = _shape(self._ours.fonts[place], text, vertical, language, enabled)
                if (at := self._first_other_cluster(theirs, ours)) is not None:
                    conditions = ["vertically"] * vertical + [f"in '{language}'"] * bool(language)
                    conditions += [f"with {listing(enabled)}"] * bool(enabled)
                    conditions += ["at another variation position"] * bool(place)
                    sample = _describe(text[at : at + 3].strip() or " ")
                    message = " ".join(
                        [f"{sample} shapes differently from its source", *conditions]
                    )
                    yield finding("shaping-differs", message, self._member)
                    return

    def _first_other_cluster(self, theirs: Shaped, ours: Shaped) -> int | None:
        for old, new in zip(theirs, ours, strict=False):
            if old[1:] != new[1:] or self._difference(old[0], new[0]):
                return min(old[1], new[1])
        longer = max(theirs, ours, key=len)
        return None if len(theirs) == len(ours) else longer[-1][1]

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


def _glyph_map(traits: GlyphTraits) -> dict[str, int]:
    """Characters and variation sequences, as text, to glyphs."""
    face, font = traits.face, traits.fonts[0]
    glyphs = {chr(code): font.get_nominal_glyph(code) for code in harfbuzz.characters(face)}
    for selector in face.variation_selectors:
        for code in face.variation_unicodes(selector):
            if max(code, selector) <= LAST_CODE_POINT:
                glyphs[chr(code) + chr(selector)] = font.get_variation_glyph(code, selector)
    return {text: glyph for text, glyph in glyphs.items() if glyph}


def _shape(
    font: Any, text: str, vertical: bool, language: str | None, enabled: list[str]
) -> Shaped:
    buffer = harfbuzz.buffer_of(text, "ttb" if vertical else None)
    if language:
        buffer.set_language_from_ot_tag(language)
    hb.shape(font, buffer, dict.fromkeys(enabled, True))
    return [
        (info.codepoint, info.cluster, position.position)
        for info, position in zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=True)
    ]
