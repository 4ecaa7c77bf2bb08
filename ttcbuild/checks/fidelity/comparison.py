"""The one comparison of a member with its source. It takes one of three paths.

1. A stage gives the map from the source's glyph IDs to the member's, as after a merge or a subset.
   Our readers compare the tables in full. HarfBuzz shapes a sample of text, and FreeType loads a
   sample of glyphs.
2. There is no map, but the tables have the same bytes, or the glyph records do, as in a pool. That
   settles it, once FreeType has found the records.
3. Otherwise, as in `verify --against`, the map is searched for, and the first path is taken. In a
   subset or an instance, or where no map holds, HarfBuzz also pairs the glyphs through characters
   and shaping, and names the characters that differ. The other two witnesses compare those pairs.
"""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from ttcbuild.checks.fidelity.case import Case, Testimony
from ttcbuild.checks.fidelity.glyph_sample import AT_EVEN_STEPS, Pair, intact_pairs, spread
from ttcbuild.checks.structure.drawable import require_drawable
from ttcbuild.diagnostics.context import tracked
from ttcbuild.diagnostics.findings import Finding, failing, finding, from_damage, listing
from ttcbuild.engines.parallel import meanwhile, parallel_map
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.fields import Head
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.sfnt.store import TableStore
from ttcbuild.tables.cff.reading import digest_without_naming
from ttcbuild.tables.glyf.loca import outline_key

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.freetype_witness import FreeTypeWitness
    from ttcbuild.checks.fidelity.harfbuzz_witness import HarfBuzzWitness
    from ttcbuild.checks.fidelity.table_witness import TableWitness

Match = Literal["tables", "glyphs", "behaviour", "subset", "different"]


class Verdict(NamedTuple):
    """How closely a member matches its source, and on what evidence."""

    match: Match
    evidence: Literal["proved", "sampled"] | None = None
    findings: Sequence[Finding] = ()
    # The tags of the tables that were not compared in full.
    not_compared: tuple[str, ...] = ()
    # Those of `not_compared` for which a check exists, but could not run.
    unread: tuple[str, ...] = ()


def compare_all(cases: Sequence[Case], stage: str = "checking") -> list[Verdict]:
    """The verdict on each case. Outside a subset, the cases are divided among processes."""
    if all(case.is_freshly_cut for case in cases):
        return _compare_subsets(cases, stage)
    glyph_count = sum(case.source.glyph_count for case in cases)
    return parallel_map(_Comparison(cases).compare, cases, glyph_count, stage)


def _compare_subsets(cases: Sequence[Case], stage: str) -> list[Verdict]:
    """Subsets share most tables, so the work is divided by witness and not by member.

    Our readers take about as long as HarfBuzz and FreeType. The layout rules may take as long
    again, so the two processes take the distinct GSUB tables in turn.
    """
    maps = [case.glyph_map for case in cases]
    # Those with the same glyph map have the same witnesses, and so share what these have found.
    comparisons = [_Comparison(()) for _ in cases]
    work = [(comparisons[maps.index(case.glyph_map)], case) for case in cases]
    distinct = list(dict.fromkeys(case.member.tables.get("GSUB") for case in cases))

    def read_rules(turn: int) -> list[Testimony]:
        own = distinct[turn::2]
        return [
            each.tables.subset_rules(case) if case.member.tables.get("GSUB") in own else Testimony()
            for each, case in work
        ]

    def read_tables() -> list[tuple[Testimony, Testimony]]:
        tables = [each.tables.with_map(case) for each, case in work]
        return list(zip(read_rules(0), tables, strict=True))

    with meanwhile(read_tables, max(map(len, maps), default=0)) as await_tables:
        by_engines = [each.shape_and_draw(case) for each, case in tracked(work, stage)]
        testimonies = zip(cases, read_rules(1), await_tables(), by_engines, strict=True)
    return [_verdict(case, rules, *read, *others) for case, rules, read, others in testimonies]


class _Comparison:
    """Compares many cases with one set of witnesses, which remember what they have seen.

    A witness is imported only once it is needed. Inside a build, all the subsets that it sees must
    have the same glyph map.
    """

    def __init__(self, cases: Sequence[Case]) -> None:
        self._store = TableStore()
        unmapped = [case for case in cases if case.new_ids is None]
        self._store.intern_all([font for c in unmapped for font in (c.member, c.expected)])
        self._same_outlines: dict[Hashable, bool] = {}

    @cached_property
    def tables(self) -> "TableWitness":
        from ttcbuild.checks.fidelity.table_witness import TableWitness

        return TableWitness()

    @cached_property
    def _harfbuzz(self) -> "HarfBuzzWitness":
        from ttcbuild.checks.fidelity.harfbuzz_witness import HarfBuzzWitness

        return HarfBuzzWitness()

    @cached_property
    def _freetype(self) -> "FreeTypeWitness":
        from ttcbuild.checks.fidelity.freetype_witness import FreeTypeWitness

        return FreeTypeWitness()

    def compare(self, case: Case) -> Verdict:
        try:
            if case.new_ids is None:
                return self._without_map(case)
            return self._with_map(case, self.tables.with_map(case))
        except DamageError as damage:
            return Verdict("different", findings=[from_damage(damage, case.member)])

    def shape_and_draw(self, case: Case) -> tuple[Testimony, Testimony]:
        """The testimonies of HarfBuzz and FreeType under a glyph map."""
        return self._harfbuzz.with_map(case), self._freetype.examine(case, intact_pairs(case))

    def _with_map(self, case: Case, tables: Testimony) -> Verdict:
        return _verdict(case, tables, *(() if tables.has_errors else self.shape_and_draw(case)))

    def _without_map(self, case: Case) -> Verdict:
        keeps_ids = False
        if not case.is_rounded:
            differing = self._differing_tables(case.source, case.member)
            if not differing:
                return Verdict("tables", "proved")
            has_same_outlines = self._has_same_outlines(case.source, case.member)
            if has_same_outlines and differing <= {"glyf", "loca", "CFF "}:
                return self._same_but_for_storage(case)
            keeps_ids = has_same_outlines and "cmap" not in differing
        require_drawable(case.source)
        require_drawable(case.member)
        case = case._replace(
            source=self._store.intern(case.source.without_file_fields()),
            member=self._store.intern(case.member.without_file_fields()),
            remade=case.remade and case.remade.without_file_fields(),
        )
        return self._as_subset(case) if case.is_subset else self._with_searched_map(case, keeps_ids)

    def _same_but_for_storage(self, case: Case) -> Verdict:
        """The verdict where the glyphs have the same data, and only their storage differs.

        Equal records with equal programs are hinted alike, so FreeType mainly has to show that it
        finds each glyph. Only a sample is hinted as well.
        """
        glyphs = range(case.source.glyph_count)
        sample = [(glyph, glyph) for glyph in spread(glyphs, AT_EVEN_STEPS)]
        loaded = self._freetype.examine(case._replace(thorough=False), sample)
        if case.thorough and not loaded.has_errors:
            loaded = self._freetype.examine(case, enumerate(glyphs), unhinted_only=True)
        if loaded.has_errors:
            return Verdict("different", findings=loaded.findings)
        # The bytes are the proof, whether or not FreeType opens the source.
        return Verdict("glyphs", "proved", loaded.findings)

    def _with_searched_map(self, case: Case, keeps_ids: bool) -> Verdict:
        """Search for the glyph map, and prove the tables under it. Failing that, sample."""
        from ttcbuild.checks.fidelity.glyph_search import find_glyph_map

        found = find_glyph_map(case.expected, case.member, case.is_rounded)
        if found is None or case.is_rounded:
            shaped, judge = self._harfbuzz.pair_glyphs(case, found.new_ids if found else None)
            tables = self.tables.with_pairs(case, judge, found, {})
            return self._sampled(case, shaped, tables, judge.alike())
        mapped = case._replace(new_ids=found.new_ids)
        tables = self.tables.with_map(mapped, keeps_ids)
        if not tables.has_errors and not tables.unsupported and not tables.unread:
            return self._with_map(mapped, tables)
        if tables.has_errors and found.guessed:
            # The guesses may be at fault, so look at what is certain.
            doubtful = [each.table for each in failing(tables.findings, strict=False) if each.table]
            mapped = case._replace(new_ids=found.certain)
            tables = self.tables.with_map(mapped, keeps_ids)
            tables = tables._replace(unsupported=[*tables.unsupported, *doubtful])
        shaped, judge = self._harfbuzz.pair_glyphs(case)
        pairs = () if tables.has_errors else {*intact_pairs(mapped), *judge.alike()}
        return self._sampled(case, shaped, tables, pairs)

    def _as_subset(self, case: Case) -> Verdict:
        """Find which glyphs the subset has kept, and what its text may therefore do without."""
        from ttcbuild.checks.fidelity import subset_terms
        from ttcbuild.checks.fidelity.subset_search import find_subset_map

        case, languages = subset_terms.with_kept_languages(case)
        found = find_subset_map(case.expected, case.member, self._harfbuzz.drawn)
        terms = subset_terms.terms_of(case, found.new_ids.keys(), languages)
        shaped, judge = self._harfbuzz.pair_glyphs(case, found.certain, terms.is_open)
        shaped = shaped._replace(findings=[*shaped.findings, *terms.notes])
        tables = self.tables.with_pairs(case, judge, found, terms.features)
        return self._sampled(case, shaped, tables, judge.alike())

    def _sampled(
        self, case: Case, shaped: Testimony, tables: Testimony, pairs: Collection[Pair]
    ) -> Verdict:
        """The verdict once HarfBuzz has paired the glyphs. If it agrees, FreeType loads them."""
        if shaped.has_errors:
            others = [each for each in tables.findings if each not in tables.about_glyphs]
            return _verdict(case, shaped, tables._replace(findings=others))
        loaded = self._freetype.examine(case, pairs) if pairs else Testimony()
        return _verdict(case, shaped, tables, loaded)

    def _differing_tables(self, source: Member, member: Member) -> set[str]:
        theirs, ours = (self._store.intern(_comparable(font)).tables for font in (source, member))
        differing = {tag for tag in {*theirs, *ours} if theirs.get(tag) is not ours.get(tag)}
        # A pool may need the long format of `loca`.
        if "loca" in differing and "head" in theirs and "head" in ours:
            old, new = (Head.loca_format.set_in(each["head"], 0) for each in (theirs, ours))
            if same_bytes(old, new):
                differing.discard("head")
        return differing

    def _has_same_outlines(self, source: Member, member: Member) -> bool:
        key = outline_key(source), outline_key(member)
        if key not in self._same_outlines:
            self._same_outlines[key] = _has_same_outlines(source, member)
        return self._same_outlines[key]


def _verdict(case: Case, *testimonies: Testimony) -> Verdict:
    """Combine what the witnesses found. A table that was not compared in full rules out proof."""
    findings = list(dict.fromkeys(found for each in testimonies for found in each.findings))
    if case.is_subset:
        # The usual remedy is to say that the file is a subset.
        findings = [replace(f, remedy="") if f.code == "character-lost" else f for f in findings]
    unread = tuple(sorted({tag for each in testimonies for tag in each.unread}))
    not_compared = tuple(sorted(set(unread).union(*(each.unsupported for each in testimonies))))
    if not_compared:
        tags = listing([*map(repr, not_compared)], 20)
        message = f"tables that were not compared in full: {tags}"
        findings.append(finding("not-compared", message, case.member))
    if failing(findings, strict=False):
        return Verdict("different", findings=findings)
    is_sampled = case.new_ids is None or case.is_subset or case.is_rounded or not_compared
    match: Match = "subset" if case.is_subset else "behaviour"
    return Verdict(match, "sampled" if is_sampled else "proved", findings, not_compared, unread)


def _has_same_outlines(source: Member, member: Member) -> bool:
    """Whether they store the same outline data under the same glyph IDs."""
    tag = source.outline_tag
    if (tag, source.glyph_count) != (member.outline_tag, member.glyph_count):
        return False
    if tag == "glyf":
        from ttcbuild.checks.fidelity.glyph_records import has_same_records

        return has_same_records(source, member)
    if tag is None or same_bytes(source.tables[tag], member.tables[tag]):
        return True
    digest = digest_without_naming(source) if tag == "CFF " else None
    return digest is not None and digest == digest_without_naming(member)


def _comparable(member: Member) -> Member:
    """The member without what its container decides: DSIG, checkSumAdjustment, WOFF2 flag."""
    flags = (member.field(Head.flags) or 0) & ~Head.WOFF2_FLAG
    return member.without_file_fields().with_fields({Head.flags: flags})
