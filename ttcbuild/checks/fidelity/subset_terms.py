"""What a subset may lack of its source, and what it may not.

A build and a recipe know what was asked for, and hold the subset to that promise. Plain `verify`
does not. It takes the subset's own characters, glyphs and language systems for what was meant, and
only notes what their text must do without.
"""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from typing import Any

import uharfbuzz as hb

from ttcbuild.checks.fidelity.case import Case, SubsetPromise, source_glyphs
from ttcbuild.checks.fidelity.glyph_properties import GlyphProperties
from ttcbuild.checks.fidelity.shaping import code_points_of
from ttcbuild.checks.fidelity.texts import feature_tags, layout_lists
from ttcbuild.diagnostics.findings import Finding, code_point_ranges, count_of, finding, listing
from ttcbuild.engines.harfbuzz import Faces, characters
from ttcbuild.errors import TooLargeError, parsing
from ttcbuild.sfnt.directory import tag_number
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.layout.lists import DEFAULT_LANGUAGE, Script, compile_table, lookup_list

# Of the features that HarfBuzz's subsetter keeps, ordinary text is set without these.
_ON_REQUEST = {"frac", "numr", "dnom", "jalt", "cswh", "vrt2", "valt", "vkrn", "vpal"}


def broken_promises(
    case: Case, promise: SubsetPromise, theirs: GlyphProperties, ours: GlyphProperties
) -> Iterator[Finding]:
    """The requested characters, glyphs and features that the source has and the subset lacks."""
    member = case.member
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


def unmapped_characters(theirs: GlyphProperties, ours: GlyphProperties) -> list[int]:
    """For a subset that maps no character: those whose glyphs it has, and has no other use for.

    A subset may well map none, if the font has nothing of the text or was cut to unencoded glyphs.
    These may bring encoded ones with them, as components or substitutes.
    """
    source, font = theirs.member, theirs.fonts[0]
    glyph_of = {code: font.get_nominal_glyph(code) or 0 for code in characters(theirs.face)}
    kept = _kept(range(source.glyph_count), theirs, ours)
    needed = _closure(theirs.face, kept.difference(glyph_of.values()), feature_tags(source))
    # Glyphs that look the same cannot be told apart, and empty ones may be gaps between glyph IDs.
    excused = {*map(theirs.outline, needed), theirs.outline(source.glyph_count)}
    return sorted(c for c, g in glyph_of.items() if g in kept and theirs.outline(g) not in excused)


def applied_features(member: Member) -> set[str]:
    """The subset's own features, and those that it may not lack, as shapers always apply them."""
    usual = {number.to_bytes(4).decode() for number in hb.SubsetInput().layout_feature_tag_set}
    return feature_tags(member) | usual - _ON_REQUEST


def lacking_forms(source: Member, member: Member, kept: Set[int]) -> set[int]:
    """The source's glyphs that text of the subset's characters may need, and that are not kept."""
    faces = Faces()
    face = faces.of(source, ["cmap", "GSUB", "maxp", "fvar"])
    glyph_of = hb.Font(face).get_nominal_glyph
    glyphs = {glyph_of(code) or 0 for code in characters(faces.of(member, ["cmap", "maxp"]))}
    features = applied_features(member)
    for _, lists in layout_lists(source):
        required = (each.required for _, each in lists.languages() if each.required is not None)
        features.update(lists.features[index].tag for index in required)
    return _closure(face, glyphs, features) - glyphs - kept


def _closure(face: Any, glyphs: Set[int], features: Set[str]) -> set[int]:
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    request.layout_feature_tag_set.clear()
    request.layout_feature_tag_set.update(hb.Set(set(map(tag_number, features))))
    try:
        return set(hb.SubsetPlan(face, request).old_to_new_glyph_mapping.keys())
    except RuntimeError:
        return set(glyphs)


def with_languages_of(source: Member, member: Member) -> tuple[Member, set[str]]:
    """The source without the language systems that the subset lacks, and the names of those.

    A script's default language system must stay, and a table must keep some script.
    """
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
            lookups = lookup_list(source.tables[tag].read())
            with suppress(TooLargeError):
                table = Table.of(compile_table(lists._replace(scripts=scripts), lookups))
                source = source.with_tables({tag: table})
                lacking.update(
                    f"{script.strip()}.{name.strip() or 'dflt'}" for script, name in gone
                )
    return source, lacking


def forms_left_out(member: Member, glyphs: Set[int], languages: Set[str]) -> list[Finding]:
    """The note on a subset that lacks these glyphs and language systems, if it lacks any."""
    parts = [f"{source_glyphs(sorted(glyphs))}, which its characters lead to"] if glyphs else []
    if languages:
        parts.append(f"the rules for {listing(sorted(languages))}")
    message = f"some text is set in plainer forms, as it lacks {', and '.join(parts)}"
    return [finding("forms-left-out", message, member)] if parts else []
