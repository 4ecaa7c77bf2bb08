"""GSUB and GPOS."""

from collections.abc import Set

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lists import read_layout_lists
from ttcbuild.tables.layout.lookups import read_lookups
from ttcbuild.tables.layout.pairs import keeping_glyphs


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """HarfBuzz follows the substitutions itself."""
    return keeping_glyphs(member, glyphs) if tags == ("GPOS",) else set()


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    data = member.tables[tags[0]].read()
    directory = read_layout_lists(data)
    facts: Facts = {}
    for script, language in directory.languages():
        subject = f"the features of script '{script}', language '{language.tag or 'dflt'}'"
        facts.setdefault((subject, None), directory.features_of(language))
    facts |= about_font(
        the_scripts=[
            (s.tag, [language.tag for language in s.languages]) for s in directory.scripts
        ],
        the_features=directory.features,
        the_feature_variations=directory.variations,
    )
    for number, lookup in enumerate(read_lookups(tags[0], LayoutReader(data, labels))):
        facts[f"the type and flags of lookup {number}", None] = lookup[:2] if lookup.rules else None
        facts[f"the rules of lookup {number}", None] = PerGlyph(lookup.rules)
    return facts
