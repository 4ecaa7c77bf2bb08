"""The check that every subset makes of itself, knowing which glyph became which."""

from collections.abc import Hashable, Iterator, Sequence, Set
from contextlib import suppress
from typing import NamedTuple

import uharfbuzz as hb

from ttcbuild.checks.fidelity.differences import (
    Difference,
    TableComparer,
    apart_from_notdef,
    as_findings,
    common_entries,
)
from ttcbuild.checks.fidelity.shaping import Run, RunawayError, Shaper, by_script, runaway_finding
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.diagnostics.progress import tracked
from ttcbuild.engines import harfbuzz
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.engines.parallel import meanwhile
from ttcbuild.errors import DamageError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.code_maps import read_code_maps
from ttcbuild.tables.entry import Role
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.layout.directory import DEFAULT_LANGUAGE, Directory, Script, directory_of
from ttcbuild.tables.metrics import METRICS_HEADERS

# Of a selection without a text, so many characters are shaped.
_MOST_CHARACTERS = 6000
# Of each script's text.
_MOST_REPEATED = 256


class Expectation(NamedTuple):
    """What a subset should be equal to."""

    # Without the tables, features and scripts that were to be left out.
    source: Member
    characters: Set[int]
    excluded: Set[int]
    texts: Sequence[str]


class SubsetCheck:
    """For the members of one group. It reads both fonts, and compares shared tables once."""

    def __init__(self, glyph_map: GlyphMap, options: SubsetOptions, faces: Faces) -> None:
        self._new_ids, self._options, self._faces = glyph_map.new_ids, options, faces
        self._known: dict[Hashable, list[Difference]] = {}
        self._texts: dict[Hashable, dict[str | None, str]] = {}

    def run(
        self, pairs: Sequence[tuple[Expectation, Member]], findings: list[Finding]
    ) -> list[tuple[str, ...]]:
        """Returns what it has verified of each member, in words."""

        def compare_tables() -> list[list[Finding]]:
            return [self._table_findings(expected.source, member) for expected, member in pairs]

        shapes = self._options.layout_closure
        with meanwhile(compare_tables, len(self._new_ids)) as compared:
            of_shaping = [
                self._shaping_findings(*pair) if shapes else []
                for pair in tracked(pairs, "checking", self._options.progress)
            ]
            of_tables = compared()
        verified = []
        for in_tables, in_shaping in zip(of_tables, of_shaping, strict=True):
            findings += [*in_tables, *in_shaping]
            passed = {"glyphs": not in_tables, "shaping": shapes and not in_shaping}
            verified.append(tuple(word for word, has_passed in passed.items() if has_passed))
        return verified

    def _table_findings(self, source: Member, member: Member) -> list[Finding]:
        differences = [*self._table_differences(source, member), *self._other_rules(source, member)]
        return list(as_findings("result-differs", differences, source))

    def _shaping_findings(self, expected: Expectation, member: Member) -> list[Finding]:
        try:
            message = self._shaper(expected, member).first_difference(self._runs(expected))
        except RunawayError:
            return [runaway_finding(expected.source)]
        return [finding("result-differs", message, expected.source)] if message else []

    def _table_differences(self, source: Member, member: Member) -> list[Difference]:
        options, differences = self._options, []
        comparer = TableComparer(source, member, self._new_ids, subset=True, hinted=options.hinting)
        for entry in common_entries(source, member):
            tags = (*entry.tags, entry.needs, METRICS_HEADERS.get(entry.tags[0], ""))
            key = tuple(font.tables.get(tag) for font in (source, member) for tag in tags)
            if key not in self._known and Role.RULES not in entry.role:
                is_cmap = entry.tags == ("cmap",)
                self._known[key] = (
                    self._other_codes(source, member)
                    if is_cmap
                    else comparer.compare([entry]).differences
                )
            differences += self._known.get(key, [])
        return differences if options.notdef_outline else apart_from_notdef(differences)[0]

    def _other_codes(self, source: Member, member: Member) -> list[Difference]:
        """Every code must lead where it did. Shaping shows whether one is missing."""
        theirs, ours = read_code_maps(source), read_code_maps(member)
        by_encoding = {(m.encoding, m.language): m for m in reversed(theirs.maps)}
        pairs = {
            (original.codes, own.codes): own.encoding
            for own in ours.maps
            if (original := by_encoding.get((own.encoding, own.language)))
        }
        differences = []
        for (old_codes, new_codes), encoding in pairs.items():
            kept = new_codes.everything()
            if any(
                self._new_ids.get(glyph) != kept[c] for c, glyph in old_codes.select(kept).items()
            ):
                differences.append(Difference("cmap", f"subtable {encoding}"))
        sequences = ((key, theirs.sequences.get(key, -1)) for key in ours.sequences)
        if ours.sequences != {key: old and self._new_ids.get(old, -1) for key, old in sequences}:
            differences.append(Difference("cmap", "the variation sequences"))
        return differences

    def _other_rules(self, source: Member, member: Member) -> Iterator[Difference]:
        """What decides which rules apply, as HarfBuzz reads it."""
        theirs, ours = self._faces.of(source), self._faces.of(member)
        if theirs.has_layout_glyph_classes != ours.has_layout_glyph_classes:
            yield Difference("GDEF", "having glyph classes")
        for tag in ("GSUB", "GPOS"):
            if harfbuzz.scripts(theirs, tag) != harfbuzz.scripts(ours, tag):
                yield Difference(tag, "its scripts and languages")

    def _shaper(self, expected: Expectation, member: Member) -> Shaper:
        faces = self._faces.of(expected.source), self._faces.of(member)
        places = [{}, harfbuzz.between(faces[0])] if "fvar" in expected.source.tables else [{}]
        theirs, ours = ([harfbuzz.font_at(face, place) for place in places] for face in faces)
        if excluded := expected.excluded:
            whole = theirs[0]
            theirs = [
                harfbuzz.with_characters(
                    font, lambda c: 0 if c in excluded else whole.get_nominal_glyph(c) or 0
                )
                for font in theirs
            ]
        return Shaper(theirs, ours, lambda old, new: self._new_ids.get(old) == new)

    def _runs(self, expected: Expectation) -> Iterator[Run]:
        """The whole text; and its start in other directions, languages and variation positions."""
        source = expected.source
        for script, text in self._text_by_script(expected).items():
            yield Run(text)
            text = text[:_MOST_REPEATED]
            yield Run(text, "ttb")
            yield Run(text, "rtl")
            yield from (Run(text, language=tag) for tag in _languages_with_rules(source, script))
            yield from [Run(text, place=1)] * ("fvar" in source.tables)

    def _text_by_script(self, expected: Expectation) -> dict[str | None, str]:
        if (key := (id(expected.characters), id(expected.texts))) not in self._texts:
            rest = sorted(expected.characters - set(map(ord, "".join(expected.texts))))
            codes = rest[:: len(rest) // _MOST_CHARACTERS + 1]
            lines = [*expected.texts, "".join(map(chr, codes))]
            unwanted = expected.excluded
            if not self._options.notdef_outline:
                # A missing character would be set with another box.
                font = hb.Font(self._faces.of(expected.source))
                unwanted |= {c for c in map(ord, "".join(lines)) if not font.get_nominal_glyph(c)}
            runs: dict[str | None, list[str]] = {}
            for line in lines:
                wanted = "".join(
                    c for c in line if ord(c) in expected.characters and ord(c) not in unwanted
                )
                for script, text in by_script(wanted):
                    runs.setdefault(script, []).append(text)
            self._texts[key] = {script: "".join(texts) for script, texts in runs.items()}
        return self._texts[key]


def _languages_with_rules(member: Member, script: str | None) -> list[str]:
    """One of each set of languages that have the same rules, unless these are the default's."""
    rules: dict[str, list[Hashable]] = {}
    for tag in (tag for tag in ("GSUB", "GPOS") if tag in member.tables):
        with suppress(DamageError):
            directory = directory_of(member, tag)
            for name, languages in _records_for(directory, script):
                listed = {language.tag: directory.features_of(language) for language in languages}
                for language, features in listed.items():
                    if features != listed.get(DEFAULT_LANGUAGE):
                        rules.setdefault(language, []).append((tag, name, features))
    return list({tuple(features): language for language, features in rules.items()}.values())


def _records_for(directory: Directory, script: str | None) -> list[Script]:
    # Both kinds of kana have one tag.
    wanted = "Kana" if script == "Hira" else script
    records = [record for record in directory.scripts if record.tag.isascii()]
    own = [record for record in records if hb.ot_tag_to_script(record.tag) == wanted]
    return own or [record for record in records if record.tag in ("DFLT", "latn")]
