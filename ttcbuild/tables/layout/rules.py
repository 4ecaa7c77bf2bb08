"""GSUB and GPOS: what their features and lookups say, and the glyphs that a subset must add.

https://learn.microsoft.com/typography/opentype/spec/gsub
https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Iterator, Set

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lists import read_layout_lists
from ttcbuild.tables.layout.lookups import Lookup, read_lookups
from ttcbuild.tables.layout.pairs import glyphs_that_keep_class_pairs


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The further glyphs that pair kerning needs. HarfBuzz follows the substitutions itself."""
    return glyphs_that_keep_class_pairs(member, glyphs) if tags == ("GPOS",) else set()


def substitutions(lookup: Lookup) -> Iterator[tuple[tuple[int, ...], int, int]]:
    """For each glyph that a lookup makes: the input, its place in the output, and its label."""
    for first, rules in lookup.rules.items():
        for rule in rules:
            if lookup.kind == "ligature":
                yield from (((first, *rest), 0, made) for rest, made in rule)
            elif lookup.kind == "multiple":
                yield from (((first,), place, made) for place, made in enumerate(rule))
            elif lookup.kind != "context":
                choices = rule[0].actions if lookup.kind == "reverse" else rule
                yield from (((first,), 0, made) for made in choices)


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    data = member.tables[tags[0]].read()
    lists = read_layout_lists(data)
    facts: Facts = {}
    for script, language in lists.languages():
        subject = f"the features of script '{script}', language '{language.tag or 'dflt'}'"
        facts.setdefault((subject, None), lists.features_of(language))
    facts |= about_font(
        the_scripts=[(s.tag, [language.tag for language in s.languages]) for s in lists.scripts],
        the_features=lists.features,
        the_feature_variations=lists.variations,
    )
    for number, lookup in enumerate(read_lookups(tags[0], LayoutReader(data, labels))):
        header = (lookup.kind, lookup.flags) if lookup.rules else None
        facts[f"the type and flags of lookup {number}", None] = header
        facts[f"the rules of lookup {number}", None] = PerGlyph(lookup.rules)
    return facts
