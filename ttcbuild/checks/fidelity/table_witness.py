"""Our own readers as a witness: what each table says, whatever the glyph IDs and the storage.

Under a map of all glyphs this covers every table in full, which is what "proved" means. The
readers are shared with the code that rewrites the tables, so the other witnesses must agree.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Set
from functools import partial
from typing import TYPE_CHECKING

from ttcbuild.checks.fidelity import summaries
from ttcbuild.checks.fidelity.case import Case, Testimony, replaced_notdef
from ttcbuild.checks.fidelity.cmap_subtables import IsSame, cmap_differences
from ttcbuild.checks.fidelity.layout_rules import (
    LatestRules,
    rule_differences,
    searched_rule_differences,
)
from ttcbuild.checks.fidelity.table_facts import (
    Difference,
    TableComparer,
    apart_from_notdef,
    common_kinds,
)
from ttcbuild.diagnostics.findings import Finding, damage_emptied, finding, listing
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.fields import METRICS_HEADERS, Hhea, Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables import post
from ttcbuild.tables.catalog import BY_TAG, Role, TableKind, Way, kinds_of, tags_with
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.glyf.outlines import MALFORMED
from ttcbuild.tables.layout import gdef
from ttcbuild.tables.name.records import NameRecord, read_records
from ttcbuild.tables.stat import read_stat

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.glyph_judge import GlyphJudge
    from ttcbuild.checks.fidelity.glyph_search import FoundMap


# An instancer works these out anew, and the other witnesses compare them with the source.
_ROUNDED_TABLES = ("hmtx", "vmtx", "VORG")
# Other subsetters leave out of these the glyphs that no text leads to, such as components.
_ONLY_FOR_TEXT = ("GDEF", "kern", "MATH")
# Fields of an instance that other versions of ttcbuild derive differently. HarfBuzz compares the
# line's height with the source's.
_DERIVED_FIELDS = (
    *(Os2.average_width, *Os2.PANOSE, Post.is_fixed_pitch),
    *(Hhea.ascender, Hhea.descender, Hhea.line_gap),
)
_FIRST_OWN_NAME_ID = 256

# Results by `_inputs_of`. None says that a table cannot be compared in full.
_Known = dict[Hashable, list[Difference] | None]


class TableWitness:
    """Compares tables through our own readers. Subsets that share tables share the work."""

    def __init__(self) -> None:
        self._known: _Known = {}
        self._latest: LatestRules = {}

    def with_map(self, case: Case, keeps_ids: bool = False) -> Testimony:
        """Compare every table under the glyph map, but for a subset's GSUB and GPOS.

        The map may lack glyphs: those that a subset drops, or those that are not certain.
        `keeps_ids` says that no glyph was renumbered, so that most tables must keep their bytes.
        """
        source, member, new_ids = case.source, case.member, case.glyph_map
        results = _Results(case, self._known if case.promise else {})
        if case.is_rounded:
            if (theirs := source.glyph_count) != (ours := member.glyph_count):
                message = f"it has {ours:,} glyphs, and its source {theirs:,}"
                return Testimony([finding("glyph-lost", message, member)])
            # The source's other tables do not say what an instance's should hold.
            results.compare_rules(lambda tag: rule_differences(case, tag, new_ids))
            return results.testimony()
        is_partial = not case.is_subset and len(new_ids) < source.glyph_count
        hinted = not case.promise or case.promise.hinting
        comparer = TableComparer(
            source, member, new_ids, partial=is_partial, subset=case.is_subset, hinted=hinted
        )

        def is_same(old: int, new: int) -> bool:
            return new_ids.get(old, new if is_partial else None) == new

        for kind in common_kinds(source, member):
            if not (case.is_subset and Role.RULES in kind.role):
                results.compare(kind, comparer, is_same)
        if not case.keeps_notdef:
            results.excuse_notdef()
        if case.is_subset:
            results.differences += _lost_classes(source, member)
            results.differences += summaries.wrong_bounds(source, member, is_rounded=False)
            if hinted:
                results.differences += summaries.lowered_limits(source, member)
            # The subsetting stage itself reports each table that it passes through or drops.
            return results.testimony()._replace(unsupported=())
        results.excuse_emptied_glyphs()
        results.differences += _unmatched(source, member)
        results.differences += summaries.inexact_bounds(source, member)
        results.differences += summaries.lowered_limits(source, member)
        if keeps_ids:
            results.differences += _needless_changes(source, member)
        results.note_cff_changes()
        if any(old != new for old, new in new_ids.items()):
            results.unsupported += source.tables.keys() & member.tables.keys() - BY_TAG.keys()
        return results.testimony()

    def subset_rules(self, case: Case) -> Testimony:
        """Compare a fresh subset's GSUB and GPOS with the source's, among the kept glyphs."""
        assert case.promise
        features, hinted = case.promise.features, case.promise.hinting
        results = _Results(case, self._known)
        results.compare_rules(
            lambda tag: rule_differences(
                case, tag, case.glyph_map, features=features, hinted=hinted, latest=self._latest
            )
        )
        return results.testimony()

    def with_pairs(
        self,
        case: Case,
        judge: "GlyphJudge",
        found: "FoundMap | None",
        features: Mapping[str, Set[str] | None],
    ) -> Testimony:
        """Compare what HarfBuzz does not show, for the glyphs that it has paired.

        Layout rules are compared under the map that was `found`. By tag, `features` has those
        that a subset must keep, besides the ones that it has.
        """
        source, member, results = case.expected, case.member, _Results(case, {})
        kinds = [kind for kind in common_kinds(source, member) if not _is_drawn_or_shaped(kind)]
        if case.is_rounded:
            source = results.allow_for_other_versions(source)
            kinds = [kind for kind in kinds if kind.tags[0] not in _ROUNDED_TABLES]
            if _has_compacted_palette(source, member):
                kinds.remove(BY_TAG["CPAL"])
                results.unsupported.append("CPAL")
        hinted = not (case.is_subset and tags_with(Role.HINTING).isdisjoint(member.tables))
        hinted = case.promise.hinting if case.promise else hinted
        named = not case.is_subset or post.has_names(source if case.promise else member)
        scope = {"partial": True, "subset": case.is_subset, "hinted": hinted, "named": named}
        pairs, unreachable = judge.partners(), found.unreachable if found else ()
        set_in_text = {old: new for old, new in pairs.items() if old not in unreachable}
        of_all = TableComparer(source, member, pairs, **scope)
        of_text = TableComparer(source, member, set_in_text, **scope)
        for kind in kinds:
            comparer = of_text if kind.tags[0] in _ONLY_FOR_TEXT else of_all
            results.compare(kind, comparer, judge.is_alike)
        # Redrawing a glyph changes the anchors and carets that name its points.
        ruling = case._replace(source=case.expected, axes=()) if case.is_redrawn else case

        def differences_in(tag: str) -> list[Difference] | None:
            if found and not found.guessed and not case.is_subset:
                return rule_differences(ruling, tag, found.new_ids)
            return found and searched_rule_differences(
                ruling, tag, found, features=features.get(tag), hinted=hinted
            )

        results.compare_rules(differences_in)
        for each in _unmatched(source, member):
            if case.is_subset and each.tag not in member.tables:
                message = f"it is in {source.label}, and missing here"
                results.changes.append(finding("table-removed", message, member, each.tag))
            else:
                results.differences.append(each)
        if not case.is_subset or not tags_with(Role.PROGRAM).isdisjoint(member.tables):
            results.differences += summaries.lowered_limits(source, member)
        results.differences += summaries.wrong_bounds(source, member, case.is_rounded)
        if case.is_subset:
            results.differences += summaries.wrong_ranges(source, member)
        # CFF is not compared in full: FreeType shows its hints, but ignores vertical stems.
        results.unsupported += [tag for tag in ("CFF ", "CFF2") if tag in member.tables]
        results.unsupported += member.tables.keys() - BY_TAG.keys()
        if found and case.is_subset and not case.shares_outlines:
            guesses = {old: found.new_ids[old] for old in found.guessed}
            if judge.has_unpaired_glyphs(guesses):
                results.unsupported.append(member.outline_tag or "")
        return results.testimony()


class _Results:
    """What has been found for one member."""

    def __init__(self, case: Case, known: _Known) -> None:
        self._case, self._known = case, known
        self.differences: list[Difference] = []
        # Changes that a merge or a subset may make.
        self.changes: list[Finding] = []
        self.unsupported: list[str] = []
        self._unread: list[str] = []

    def compare(self, kind: TableKind, comparer: TableComparer, is_same: IsSame) -> None:
        def differences() -> list[Difference] | None:
            if kind.tags == ("cmap",):
                return cmap_differences(self._case, is_same)
            found = comparer.compare(kind)
            if found is None and Role.PRUNED in kind.role:
                return _pruned_differences(kind.tags[0], comparer, self._case)
            return found

        self._record(kind, differences)

    def compare_rules(self, differences_in: Callable[[str], list[Difference] | None]) -> None:
        """Compare GSUB and GPOS where their lookups may have been cut or numbered anew."""
        case = self._case
        for kind in kinds_of(tags_with(Role.RULES) & {*case.source.tables, *case.member.tables}):
            self._record(kind, partial(differences_in, kind.tags[0]))

    def _record(self, kind: TableKind, differences: Callable[[], list[Difference] | None]) -> None:
        if (key := _inputs_of(kind, self._case)) not in self._known:
            try:
                self._known[key] = differences()
            except DamageError:
                self._unread += kind.tags
                return
        self.differences += self._known[key] or ()
        if self._known[key] is None or Role.SAMPLED in kind.role:
            self.unsupported += kind.tags

    def excuse_notdef(self) -> None:
        """Report a replaced .notdef as a warning, in place of the differences that it causes."""
        self.differences, is_replaced = apart_from_notdef(self.differences)
        if is_replaced:
            self.changes.append(replaced_notdef(self._case.member))

    def excuse_emptied_glyphs(self) -> None:
        """Report as a warning the malformed, unencoded glyphs that a merge has emptied."""
        from ttcbuild.tables.glyf.index import examine

        member, new_ids = self._case.member, self._case.glyph_map
        for each in [each for each in self.differences if each.subject == MALFORMED]:
            if examine(member).faults.keys().isdisjoint(map(new_ids.get, each.glyphs)):
                self.differences.remove(each)
                self.changes += damage_emptied(member, each.glyphs)

    def note_cff_changes(self) -> None:
        """Report what changes when merged members share one `CFF `.

        It has one font name, one bounding box and one set of glyph names for all of them.
        """
        source, member = self._case.source, self._case.member
        if "CFF " not in source.tables or "CFF " not in member.tables:
            return
        from ttcbuild.tables.cff import glyphs

        with parsing(member.label, "CFF "):
            theirs, ours = glyphs.read_cff(source), glyphs.read_cff(member)
            if not glyphs.has_same_naming(theirs, ours):
                message = "the font name, notices or style values in it are not its source's"
                self.changes.append(finding("cff-naming-shared", message, member, "CFF "))
            if glyphs.renamed_glyphs(theirs, ours, self._case.glyph_map) is None:
                message = "its glyphs' names or CIDs are not its source's"
                self.changes.append(finding("glyph-names-lost", message, member, "CFF "))
            if not glyphs.covers_box(theirs, ours):
                self.differences.append(Difference("CFF ", "the font's box"))

    def allow_for_other_versions(self, instance: Member) -> Member:
        """The remade instance, with the member's own values where versions of ttcbuild differ."""
        member = self._case.member
        values = {field: member.field(field) for field in _DERIVED_FIELDS}
        instance = instance.with_fields({f: v for f, v in values.items() if v is not None})
        tables = dict(instance.tables)
        # The source's other names may be lacking, but not changed. Another STAT has other names.
        fixed = {record.name_id for record in read_records(self._case.source).records}
        theirs, ours = tables.get("STAT"), member.tables.get("STAT")
        if theirs and ours and not same_bytes(theirs, ours):
            tables["STAT"], fixed = ours, set()
            self.unsupported.append("STAT")
        old, new = _settled_names(instance), _settled_names(member)
        is_settled = old >= new if self._case.is_subset else old == new
        changed = set(read_records(member).records).difference(read_records(instance).records)
        if "name" in member.tables and is_settled and fixed.isdisjoint(r.name_id for r in changed):
            tables["name"] = member.tables["name"]
        return instance.with_tables(tables)

    def testimony(self) -> Testimony:
        by_tag: dict[str, list[Difference]] = {}
        for difference in self.differences:
            by_tag.setdefault(difference.tag, []).append(difference)
        findings, of_glyphs = list(self.changes), []
        for tag, own in by_tag.items():
            listed = listing(own, 3)
            message = listed if tag == "cmap" else f"it differs from its source in {listed}"
            findings.append(finding("table-differs", message, self._case.member, tag))
            if tag == "cmap" or all(each.glyphs for each in own):
                of_glyphs.append(findings[-1])
        return Testimony(findings, self.unsupported, self._unread, of_glyphs)


def _inputs_of(kind: TableKind, case: Case) -> Hashable:
    """A cache key: the tables on which the result for this kind depends."""
    header = METRICS_HEADERS.get(kind.tags[0])
    tags = (*kind.tags, kind.needs, header.tag if header else "")
    if Role.RULES in kind.role:
        tags += ("GDEF",)
    return kind.tags, *(font.tables.get(tag) for font in (case.source, case.member) for tag in tags)


def _is_drawn_or_shaped(kind: TableKind) -> bool:
    """Whether the other witnesses show all that the table says of the glyphs and texts they try."""
    varies_glyphs = kind.needs == "fvar" and bool(kind.holds)
    return bool(kind.role & (Role.OUTLINES | Role.RULES)) or varies_glyphs


def _has_compacted_palette(source: Member, member: Member) -> bool:
    """Earlier versions compacted an instance's palette. COLR is compared by its colours anyway."""
    theirs, ours = source.tables.get("CPAL"), member.tables.get("CPAL")
    return bool(theirs and ours and "COLR" in member.tables and ours.length < theirs.length)


def _settled_names(member: Member) -> set[NameRecord]:
    """The standard names, and those of the axes and named instances."""
    of_fvar = read_fvar(member).name_fields.values()
    records = read_records(member).records
    return {r for r in records if r.name_id < _FIRST_OWN_NAME_ID or r.name_id in of_fvar}


def _pruned_differences(tag: str, comparer: TableComparer, case: Case) -> list[Difference] | None:
    """For a table that a subsetter may prune or write anew, and whose bytes differ.

    None means that it cannot be compared in full.
    """
    source, member = comparer.theirs.member, comparer.ours.member
    try:
        if tag == "name":
            theirs, ours = read_records(source), read_records(member)
            changed = sorted({r.name_id for r in set(ours.records).difference(theirs.records)})
            return [Difference(tag, f"name {name_id}") for name_id in changed]
        if tag == "fvar" and read_fvar(source)[:3] != read_fvar(member)[:3]:
            return [Difference(tag, "its axes or named instances")]
        if tag == "STAT" and read_stat(source) != read_stat(member):
            return [Difference(tag, "its axes or values")]
    except DamageError as damage:
        return [Difference(tag, f"its content ({damage.cause})")]
    # Our own subsetter copies them all, but for a large palette.
    is_copied = case.promise and tag != "CPAL"
    # There is only one way to write `avar`.
    must_be_equal = (is_copied or tag == "avar") and not case.is_rounded
    return [Difference(tag, "its content")] if must_be_equal else None


def _unmatched(source: Member, member: Member) -> Iterator[Difference]:
    """The tables that only one of the two has, and unknown ones that differ."""
    for tag in sorted({*source.tables, *member.tables}):
        theirs, ours = source.tables.get(tag), member.tables.get(tag)
        if not theirs or not ours:
            yield Difference(tag, "lacking this table" if theirs else "having this table")
        elif tag not in BY_TAG and not same_bytes(theirs, ours):
            yield Difference(tag, "its content")


def _needless_changes(source: Member, member: Member) -> Iterator[Difference]:
    """The tables that were rewritten although no glyph was renumbered."""
    for kind in common_kinds(source, member):
        # A merge may give it another member's `gvar`, HVAR or VVAR, which says the same.
        if kind.merging is not Way.REWRITTEN or kind.needs == "fvar":
            continue
        for tag in kind.tags:
            if not same_bytes(source.table(tag), member.table(tag)):
                yield Difference(tag, "its bytes, though no glyph is renumbered")


def _lost_classes(source: Member, member: Member) -> Iterator[Difference]:
    """Where GDEF has no glyph classes at all, a shaper makes some up."""
    tables = (font.tables.get("GDEF") for font in (source, member))
    theirs, ours = (bool(table and gdef.has_classes(table.read(0, 6))) for table in tables)
    if theirs != ours:
        yield Difference("GDEF", "having glyph classes")
