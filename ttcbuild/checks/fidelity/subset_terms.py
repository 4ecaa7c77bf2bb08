"""What a subset may lack of its source, and what it may not.

A build and a recipe know what was asked for, and hold the subset to that promise. Plain `verify`
does not. It takes the subset's own characters, glyphs and language systems for what was meant, and
only notes what their text must do without.
"""

from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from typing import Any, NamedTuple

import uharfbuzz as hb

from ttcbuild.checks.fidelity.case import Case, SubsetPromise, source_glyphs
from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.shaping import code_points_of
from ttcbuild.checks.fidelity.subset_search import closure
from ttcbuild.checks.fidelity.texts import feature_tags, layout_lists
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines.harfbuzz import characters, kept_face
from ttcbuild.errors import TooLargeError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.layout.lists import DEFAULT_LANGUAGE, Script, with_lists

# Of the features that HarfBuzz's subsetter keeps, ordinary text is set without these.
_ON_REQUEST = {"frac", "numr", "dnom", "jalt", "cswh", "vrt2", "valt", "vkrn", "vpal"}


class Terms(NamedTuple):
    """What `verify` asks of a subset's shaping and rules."""

    # Whether it lacks glyphs that some text needs, and so may use plainer forms.
    is_open: bool
    # For GSUB and GPOS, the features that it must have besides its own.
    features: Mapping[str, Set[str] | None]
    notes: list[Finding]


def terms_of(case: Case, kept: Set[int], lacking_languages: Set[str]) -> Terms:
    if promise := case.promise:
        return Terms(not promise.is_closed, dict.fromkeys(("GSUB", "GPOS"), promise.features), [])
    source, member = case.expected, case.member
    usual = {number.to_bytes(4).decode() for number in hb.SubsetInput().layout_feature_tag_set}
    applied = feature_tags(member) | usual - _ON_REQUEST
    forms = sorted(_forms(source, member, applied) - kept)
    parts = [f"{source_glyphs(forms)}, which its characters lead to"] if forms else []
    if lacking_languages:
        parts.append(f"the rules for {listing(sorted(lacking_languages))}")
    message = f"some text is set in plainer forms, as it lacks {', and '.join(parts)}"
    notes = [finding("forms-left-out", message, member)] if parts else []
    # Shaping that excuses plainer forms would not show that a feature is lost.
    return Terms(bool(forms), {"GSUB": applied if forms else None}, notes)


def _forms(source: Member, member: Member, features: set[str]) -> set[int]:
    """The source's further glyphs that the subset's characters lead to under these features."""
    face = kept_face(source, ["cmap", "GSUB", "maxp", "fvar"])
    glyph_of = hb.Font(face).get_nominal_glyph
    glyphs = {glyph_of(code) or 0 for code in characters(kept_face(member, ["cmap", "maxp"]))}
    required = set[str]()
    for _, lists in layout_lists(source):
        indices = (each.required for _, each in lists.languages() if each.required is not None)
        required.update(lists.features[index].tag for index in indices)
    return closure(face, glyphs, features | required) - glyphs


def broken_promises(
    case: Case, theirs: GlyphProperties, ours: GlyphProperties
) -> Iterator[Finding]:
    """The requested characters, glyphs and features that the source has and the subset lacks."""
    member, promise = case.member, case.promise
    if not promise:
        if case.is_subset and not case.shares_outlines:
            yield from _unmapped_characters(theirs, ours)
        return
    if lost := _lost_characters(promise, theirs, ours):
        named = listing(code_point_ranges(lost))
        message = f"it lacks {count_of(len(lost), 'requested character')}: {named}"
        yield finding("character-lost", message, member, "cmap")
    elif promise.is_closed and (sequences := _lost_sequences(promise, theirs.face, ours.face)):
        message = f"it lacks the variation sequences {listing([*map(code_points_of, sequences)])}"
        yield finding("character-lost", message, member, "cmap")
    if promise.glyphs and (lost := sorted(promise.glyphs - _kept(promise.glyphs, theirs, ours))):
        yield finding("glyph-lost", f"it lacks {source_glyphs(lost)}, though asked for", member)
    # Their rules are compared with the source as asked, which the subsetter's own plan narrows.
    if tags := sorted((promise.features or set()) - feature_tags(case.source)):
        message = f"it lacks the requested features {listing(tags)}"
        yield finding("table-differs", message, member, "GSUB")


def _lost_characters(
    promise: SubsetPromise, theirs: GlyphProperties, ours: GlyphProperties
) -> list[int]:
    source, requested = theirs.member, promise.requested
    if requested is None or len(requested) > source.glyph_count:
        gone = characters(theirs.face) - characters(ours.face)
        lost = {code for code in gone if requested is None or code in requested}
    else:
        lost = set(requested) - characters(ours.face)
    if lost and promise.excluded:
        with parsing(source.label, "cmap"):
            lost -= Characters(source).with_aliases(promise.excluded)
    old_glyph, new_glyph = theirs.fonts[0].get_nominal_glyph, ours.fonts[0].get_nominal_glyph
    count = source.glyph_count
    return sorted(c for c in lost if 0 < (old_glyph(c) or 0) < count and not new_glyph(c))


def _lost_sequences(promise: SubsetPromise, theirs: Any, ours: Any) -> list[str]:
    lost, kept = [], ours.unicodes
    for selector in theirs.variation_selectors:
        if selector not in promise.excluded:
            bases = theirs.variation_unicodes(selector)
            bases &= kept
            bases -= ours.variation_unicodes(selector)
            lost += [chr(base) + chr(selector) for base in bases]
    return lost


def _kept(glyphs: Iterable[int], theirs: GlyphProperties, ours: GlyphProperties) -> set[int]:
    """Those of the source's glyphs that some glyph of the subset is drawn like."""
    drawings = set(map(ours.outline, range(ours.member.glyph_count)))
    return {glyph for glyph in glyphs if theirs.outline(glyph) in drawings}


def _unmapped_characters(theirs: GlyphProperties, ours: GlyphProperties) -> Iterator[Finding]:
    """A subset that maps no character must not have encoded glyphs for which it has no other use.

    It may well map none, if the font has nothing of the text or was cut to unencoded glyphs.
    These may bring encoded ones with them, as components or substitutes.
    """
    if ours.glyphs_by_text():
        return
    source, font = theirs.member, theirs.fonts[0]
    glyph_of = {code: font.get_nominal_glyph(code) or 0 for code in characters(theirs.face)}
    kept = _kept(range(source.glyph_count), theirs, ours)
    needed = closure(theirs.face, kept.difference(glyph_of.values()), feature_tags(source))
    # Glyphs that look the same cannot be told apart, and empty ones may be gaps between glyph IDs.
    excused = {*map(theirs.outline, needed), theirs.outline(source.glyph_count)}
    if codes := [c for c, g in glyph_of.items() if g in kept and theirs.outline(g) not in excused]:
        named = listing(code_point_ranges(codes))
        message = f"it maps no character, though it has the glyphs of {named}"
        yield finding("character-lost", message, ours.member, "cmap")


def with_kept_languages(case: Case) -> tuple[Case, set[str]]:
    """The case without the language systems that the subset lacks, and the names of those."""
    if case.promise:
        return case, set()
    source, lacking = _with_languages_of(case.source, case.member)
    remade = case.remade and _with_languages_of(case.remade, case.member)[0]
    return case._replace(source=source, remade=remade), lacking


def _with_languages_of(source: Member, member: Member) -> tuple[Member, set[str]]:
    """A script's default language system must stay, and a table must keep some script."""
    ours, lacking = dict(layout_lists(member)), set[str]()
    for tag, lists in layout_lists(source):
        if tag not in ours or not ours[tag].scripts:
            continue
        kept = {(script, language.tag) for script, language in ours[tag].languages()}
        kept.update((script.tag, DEFAULT_LANGUAGE) for script in ours[tag].scripts)
        if gone := {(script, language.tag) for script, language in lists.languages()} - kept:
            scripts = [
                Script(name, tuple(each for each in languages if (name, each.tag) in kept))
                for name, languages in lists.scripts
                if (name, DEFAULT_LANGUAGE) in kept
            ]
            with suppress(TooLargeError):
                source = with_lists(source, tag, lists._replace(scripts=scripts))
                lacking.update(
                    f"{script.strip()}.{name.strip() or 'dflt'}" for script, name in gone
                )
    return source, lacking
