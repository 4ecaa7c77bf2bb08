"""HarfBuzz as a witness: characters, metrics, colour, MATH and shaping, at several positions.

With a glyph map (`with_map`):

1. Compare the font-wide values, and a sample of the glyphs. Where values may have been rounded,
   compare every glyph. A subset must have all that was promised (`subset_terms.py`).
2. If those agree, shape a sample of text in both fonts.
3. If that agrees too, compare the legacy `kern` table.

Without one (`pair_glyphs`), it pairs the glyphs itself:

1. Pair and compare the glyphs that each character leads to. An error here ends the comparison.
2. Compare the font-wide values.
3. Shape text that is worked out from the source's rules, and pair and compare the glyphs that stand
   at the same place in both results.
4. Compare the glyphs that are still unpaired. A subset need not have all of the source's.
5. If there is no error so far, compare the legacy `kern` table.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import uharfbuzz as hb

from ttcbuild.checks.fidelity import subset_terms, texts
from ttcbuild.checks.fidelity.case import (
    Case,
    SubsetPromise,
    Testimony,
    positions_of,
    replaced_notdef,
    source_glyphs,
)
from ttcbuild.checks.fidelity.glyph_judge import OTHER_MATH, Fault, GlyphJudge
from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.glyph_sample import Pair, intact_pairs, spread
from ttcbuild.checks.fidelity.probes import probes
from ttcbuild.checks.fidelity.shaping import Shaper, TextRun, code_points_of
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines import harfbuzz
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import mvar
from ttcbuild.tables.binary import numbers

_SAMPLED_GLYPHS = 64
# Private use characters have no script, and a shaper does nothing to them of its own accord.
_FIRST_PRIVATE_CODE = 0xF0000
_SAMPLED_KERN_WORDS = 30_000


class HarfBuzzWitness:
    """Compares members in HarfBuzz. Its attributes are caches, for members that share tables."""

    def __init__(self) -> None:
        self.drawn: dict[Hashable, Any] = {}
        self.faults: dict[Hashable, dict[Pair, Fault | None]] = {}
        self.texts: dict[Hashable, tuple[texts.Texts, texts.Texts]] = {}
        self.miskerned: dict[Hashable, int | None] = {}
        self._faces, self._outlines = harfbuzz.Faces(), set[Table | None]()

    def with_map(self, case: Case) -> Testimony:
        fonts, new_ids = _FontPair(case, self._faces_for(case), self), case.glyph_map
        pairs = sorted(intact_pairs(case))
        # An instancer works out every advance anew, and our readers have no table to check them
        # against. So here a sample is not enough.
        chosen = pairs if case.is_rounded else spread(pairs, _SAMPLED_GLYPHS)
        chosen = [pair for pair in chosen if case.keeps_notdef or pair != (0, 0)]
        findings = [*fonts.broken_promises, *fonts.font_wide(), *fonts.glyphs(chosen)]
        # Wrong advances would only show again in shaping, so it is skipped after a finding.
        if not findings:
            is_open = bool(case.promise and not case.promise.is_closed)
            findings += fonts.shaping(fonts.sample(), _by_map(new_ids), is_open)
        return Testimony(findings or fonts.legacy_kerning(new_ids))

    def pair_glyphs(
        self, case: Case, further_pairs: Mapping[int, int] | None = None, is_open: bool = False
    ) -> tuple[Testimony, GlyphJudge]:
        """Compare without a glyph map. The judge that is returned knows which glyphs are alike.

        `further_pairs` is used for the glyphs that neither a character nor shaping leads to.
        A subset that `is_open` lacks glyphs that some text needs, and may use plainer forms.
        """
        fonts = _FontPair(case, self._faces_for(case), self)
        findings = [*fonts.broken_promises, *fonts.characters()]
        if not Testimony(findings).has_errors:
            findings += fonts.font_wide()
            # A plainer form may look like the one that it stands for, and yet have other anchors.
            is_same = _by_map(further_pairs or {}) if is_open else fonts.judge.is_alike
            findings += fonts.shaping(fonts.probes(), is_same, is_open)
            if further_pairs or not case.is_subset:
                findings += fonts.unencoded_glyphs(further_pairs)
        if not Testimony(findings).has_errors:
            findings += fonts.legacy_kerning(fonts.judge.partners())
        return Testimony(findings), fonts.judge

    def _faces_for(self, case: Case) -> harfbuzz.Faces:
        """The owner of the faces' bytes. It is replaced when the source's outlines change.

        So only one source's outlines are held in memory at a time.
        """
        outlines = {case.source.outline_table}
        if outlines != self._outlines or None in outlines:
            self._faces, self._outlines = harfbuzz.Faces(), outlines
        return self._faces


class _FontPair:
    """One member and its source, open in HarfBuzz."""

    def __init__(self, case: Case, faces: harfbuzz.Faces, witness: HarfBuzzWitness) -> None:
        self._case, self._faces, self._witness = case, faces, witness
        self._positions = positions = positions_of(case)

        # A face remembers some of the characters that it was first shaped with.
        keeps_face = case.is_freshly_cut and not (case.promise and case.promise.excluded)

        def properties(font: Member, values: Iterable[tuple[float, ...]]) -> GlyphProperties:
            if font is case.source and keeps_face:
                face = harfbuzz.kept_face(font, font.tables.keys() - {"name", "post"})
            else:
                face = faces.of(font)
            return GlyphProperties(font, face, list(values), witness.drawn)

        self._theirs = expected = properties(case.source, (each.in_source for each in positions))
        self._ours = properties(case.member, (each.in_member for each in positions))
        if case.remade:
            expected = properties(case.remade, (each.in_member for each in positions))
        fonts = self._theirs, expected, self._ours
        key = *(font.cache_key() for font in fonts), *positions, case.new_ids is None
        self.judge = GlyphJudge(case, positions, *fonts, witness.faults.setdefault(key, {}))
        self.broken_promises = list(subset_terms.broken_promises(case, expected, self._ours))

    def _finding(self, code: str, message: str, tag: str | None = None) -> Finding:
        return finding(code, message, self._case.member, tag)

    @cached_property
    def _our_glyphs(self) -> dict[str, int]:
        return self._ours.glyphs_by_text()

    @cached_property
    def _their_glyphs(self) -> dict[str, int]:
        kept = {ord(text[0]) for text in self._our_glyphs} if self._case.is_subset else None
        return self._theirs.glyphs_by_text(kept)

    def characters(self) -> Iterator[Finding]:
        """Each character and variation sequence must be there, and lead to a like glyph."""
        theirs, ours = self._their_glyphs, self._our_glyphs
        lost = theirs.keys() - ours.keys()
        if self._case.is_subset:
            # A subset may lack any character, but should keep the variation sequences of those
            # that it has. Where it lacks the selector altogether, that is only a warning.
            selectors = {chr(selector) for selector in self._ours.face.variation_selectors}
            lost = {text for text in lost if text[0] in ours}
            if gone := sorted(text for text in lost if text[1:] not in selectors):
                named = [code_points_of(text) for text in gone]
                message = f"it lacks the variation sequences {listing(named)}"
                yield self._finding("sequences-lost", message, "cmap")
            lost.difference_update(gone)
        for code, own, verb in (
            ("character-lost", lost, "lacks {} of its source"),
            ("character-added", ours.keys() - theirs.keys(), "has {} that its source lacks"),
        ):
            if own:
                named = code_point_ranges(ord(text) for text in own if len(text) == 1)
                named += [code_points_of(text) for text in sorted(own) if len(text) > 1]
                message = f"it {verb.format(count_of(len(own), 'character'))}: {listing(named)}"
                yield self._finding(code, message, "cmap")
        common = sorted(theirs.keys() & ours.keys())
        faults = ((text, self.judge.fault(theirs[text], ours[text])) for text in common)
        yield from self._by_fault(faults, lambda own: listing([*map(code_points_of, own)]))
        if self.judge.excuse_notdef():
            yield replaced_notdef(self._case.member)

    def glyphs(self, pairs: Iterable[Pair]) -> Iterator[Finding]:
        faults = ((old, self.judge.fault(old, new)) for old, new in pairs)
        return self._by_fault(faults, source_glyphs)

    def _by_fault(
        self, faults: Iterable[tuple[Any, Fault | None]], named: Callable[[list[Any]], str]
    ) -> Iterator[Finding]:
        """One finding for each kind of fault, which names the characters or glyphs that have it."""
        differing: dict[Fault, list[Any]] = {}
        for subject, fault in faults:
            if fault:
                differing.setdefault(fault, []).append(subject)
        for (code, words), own in differing.items():
            yield self._finding(code, f"the glyph {words} than in its source for {named(own)}")

    def unencoded_glyphs(self, new_ids: Mapping[int, int] | None) -> Iterator[Finding]:
        """The source's glyphs that neither a character nor a probe led to must be here too."""
        if new_ids:
            seen = {0, *(old for old, _ in self.judge.alike())}
            pairs = [pair for pair in new_ids.items() if pair[0] not in seen]
            if self._case.is_subset:
                # A glyph that is only a component needs no MATH data.
                pairs = [pair for pair in pairs if self.judge.fault(*pair) != OTHER_MATH]
            yield from self.glyphs(pairs)
        elif lost := list(self.judge.unpaired_losses()):
            message = f"the source's unencoded glyphs {listing(lost)} are missing or changed"
            yield self._finding("glyph-lost", message)

    def font_wide(self) -> Iterator[Finding]:
        """Compare the constants of MATH, and each value that MVAR can vary."""
        case = self._case
        if "MATH" in case.member.tables and _constants(self._theirs) != _constants(self._ours):
            yield self._finding("table-differs", "its constants differ", "MATH")
        if not case.axes and not (case.is_subset and "MVAR" in case.member.tables):
            return
        # Where MVAR does not vary the caret's slope, an instance takes it from its slant.
        derived = {"hcrs", "hcrn"}.difference(mvar.value_tags(case.source))
        for tag, metric in (*mvar.METRICS.items(), *mvar.HHEA_LINE.items()):
            old, new = case.source.field(metric), case.member.field(metric)
            if old is None or new is None or tag in derived:
                continue
            number = int.from_bytes(tag.encode())
            for n, position in enumerate(self._positions):
                theirs = old + self._theirs.fonts[n].get_metric_variation(number)
                ours = new + self._ours.fonts[n].get_metric_variation(number)
                # Unlike a point of a composite, it is rounded only once.
                if abs(theirs - ours) > max(position.tolerance - 1, 0):
                    message = f"its {metric.name} is {ours:g}, not {theirs:g},{position.suffix}"
                    yield self._finding("metrics-differ", message, metric.tag)
                    break

    def sample(self) -> list[TextRun]:
        """The text that a subset was cut to, or else a sample of the font's characters."""
        case = self._case
        if case.promise and case.is_freshly_cut:
            plain, paired = self._promised_texts(case.promise)
            featured = varied = {key: text[: texts.MOST_REPEATED] for key, text in plain.items()}
            tags = case.promise.features or texts.feature_tags(case.member)
        else:
            plain, paired = self._sampled_texts()
            featured, varied, tags = plain, paired, texts.feature_tags(case.source)
        features = tuple(sorted(filter(is_valid_tag, tags)))
        runs = [
            *texts.in_directions_and_languages(case.source, plain),
            *map(TextRun, paired.values()),
            *(TextRun(text, features=features) for text in featured.values()),
        ]
        repeated = runs if case.is_rounded else list(map(TextRun, varied.values()))
        positions = range(1, len(self._positions))
        return runs + [run._replace(position=number) for number in positions for run in repeated]

    def _promised_texts(self, promise: SubsetPromise) -> tuple[texts.Texts, texts.Texts]:
        characters = promise.characters - promise.excluded
        if (key := (frozenset(characters), tuple(promise.texts))) not in self._witness.texts:
            if not self._case.keeps_notdef:
                # A character that the source lacks would show .notdef, which may differ.
                characters = set(filter(self._theirs.fonts[0].get_nominal_glyph, characters))
            self._witness.texts[key] = texts.asked_for(promise.texts, characters)
        return self._witness.texts[key]

    def _sampled_texts(self) -> tuple[texts.Texts, texts.Texts]:
        source = self._case.source
        kept = self._ours if self._case.is_subset else self._theirs
        if (key := kept.member.tables.get("cmap")) not in self._witness.texts:
            # A damaged `cmap` may lead past the last glyph, which a rewritten one does not.
            glyph_of = self._theirs.fonts[0].get_nominal_glyph
            listed = harfbuzz.characters(kept.face)
            characters = [code for code in listed if 0 < (glyph_of(code) or 0) < source.glyph_count]
            self._witness.texts[key] = texts.of_characters(characters)
        return self._witness.texts[key]

    def probes(self) -> list[TextRun]:
        """Text that the source's rules act on, of the characters that both fonts have."""
        kept = {
            ord(text): glyph
            for text, glyph in self._their_glyphs.items()
            if len(text) == 1 and text in self._our_glyphs
        }
        runs = list(probes(self._case.source, kept, len(self._positions)))
        if self._case.is_rounded:
            runs += self.sample()
        if not self._case.is_subset:
            return runs
        # A subset may leave features out, so ask only for those that it has or was to have. The
        # loss of one that is on by default still shows.
        promised = self._case.promise and self._case.promise.features
        features = texts.feature_tags(self._case.member).union(promised or ())
        runs = [
            run._replace(features=tuple(f for f in run.features if f in features)) for run in runs
        ]
        return list(dict.fromkeys(runs))

    def shaping(
        self, runs: Iterable[TextRun], is_same: Callable[[int, int], bool], may_fall_back: bool
    ) -> list[Finding]:
        """Shape the runs in both fonts, and report the first difference."""
        case = self._case
        if case.is_rounded and "vmtx" not in case.member.tables:
            # HarfBuzz would make up vertical origins from the stored boxes.
            runs = (run for run in runs if run.direction != "ttb")
        tolerances = [position.tolerance for position in self._positions]
        shaper = Shaper(self._source_as_cut(), self._ours.fonts, is_same, tolerances, may_fall_back)
        try:
            found = shaper.first_difference(runs)
        except harfbuzz.RunawayError:
            cause = "its rules multiply glyphs without bound"
            message = f"{cause}, so its shaping was compared only in part"
            return [self._finding("shaping-unbounded", message)]
        if not found:
            return []
        run, index = found
        message = run.difference_at(index) + self._positions[run.position].suffix
        return [self._finding("shaping-differs", message)]

    def _source_as_cut(self) -> Sequence[Any]:
        """The source's fonts, made to lack the characters that were cut from a subset.

        A shaper chooses by which characters a font has, so only then can the two be expected to
        agree.
        """
        case, fonts = self._case, self._theirs.fonts
        excluded = case.promise.excluded if case.promise else ()
        if not case.is_subset or (case.is_freshly_cut and not excluded):
            return fonts

        @cache
        def glyph_of(code: int) -> int:
            in_member = self._ours.fonts[0].get_nominal_glyph(code)
            is_kept = code not in excluded if case.is_freshly_cut else in_member
            return (is_kept and fonts[0].get_nominal_glyph(code)) or 0

        return [harfbuzz.with_characters(font, glyph_of) for font in fonts]

    def legacy_kerning(self, new_ids: Mapping[int, int]) -> list[Finding]:
        """The `kern` table, which a shaper passes over where GPOS kerns, but other programs read.

        Any two of its words that stand side by side are shaped as a pair of glyph IDs. That tries
        each of its pairs, without trusting our own reader to list them.
        """
        case = self._case
        theirs, ours = case.source.tables.get("kern"), case.member.tables.get("kern")
        if not theirs or not (ours or case.promise):
            return []
        known = self._witness.miskerned if case.is_freshly_cut else {}
        if (theirs, ours) not in known:
            known[theirs, ours] = self._first_miskerned(theirs, new_ids)
        if (glyph := known[theirs, ours]) is None:
            return []
        message = f"HarfBuzz finds other kerning than in its source for the source's glyph {glyph}"
        return [self._finding("table-differs", message, "kern")]

    def _first_miskerned(self, kern: Table, new_ids: Mapping[int, int]) -> int | None:
        case, followers = self._case, kern.cached(_followers, kern)
        text = "".join(
            chr(_FIRST_PRIVATE_CODE + first) + chr(_FIRST_PRIVATE_CODE + second)
            for first in new_ids
            for second in followers.get(first, ())
            if first and second and second in new_ids
        )
        if not case.thorough:
            text = text[:_SAMPLED_KERN_WORDS]

        def bare(font: Member, glyph_of: Callable[[int], int]) -> list[Any]:
            face = self._faces.of(font, ["head", "maxp", "kern"])
            by_code = harfbuzz.font_at(face, ())
            return [harfbuzz.with_characters(by_code, lambda c: glyph_of(c - _FIRST_PRIVATE_CODE))]

        theirs = bare(case.source, lambda old: max(old, 0))
        ours = bare(case.member, lambda old: new_ids.get(old, 0))
        found = Shaper(theirs, ours, lambda old, new: True).first_difference([TextRun(text, "ltr")])
        if not found:
            return None
        run, index = found
        return ord(run.text[index]) - _FIRST_PRIVATE_CODE


def _constants(font: GlyphProperties) -> list[int]:
    return list(map(font.fonts[0].get_math_constant, hb.OTMathConstant))


def _by_map(new_ids: Mapping[int, int]) -> Callable[[int, int], bool]:
    return lambda old, new: new_ids.get(old) == new


def _followers(table: Table) -> dict[int, list[int]]:
    """For each 16-bit word in the table, the words that come directly after it."""
    followers: dict[int, list[int]] = {}
    for first, second in sorted(set(pairwise(numbers("H", table.read(), 0, table.length // 2)))):
        followers.setdefault(first, []).append(second)
    return followers
