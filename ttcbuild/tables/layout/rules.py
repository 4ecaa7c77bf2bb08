"""GSUB and GPOS: what their features and lookups say, and the glyphs that a subset must add.

https://learn.microsoft.com/typography/opentype/spec/gsub
https://learn.microsoft.com/typography/opentype/spec/gpos
"""

from collections.abc import Hashable, Iterator, Set
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, UncomparedGlyph, about_font
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lists import layout_lists_of, read_layout_lists
from ttcbuild.tables.layout.lookups import Lookup, LookupReader, read_lookups
from ttcbuild.tables.layout.pairs import glyphs_that_keep_class_pairs


def closure(member: Member, tags: tuple[str, ...], glyphs: Set[int]) -> set[int]:
    """The further glyphs that pair kerning needs. HarfBuzz follows the substitutions itself."""
    return glyphs_that_keep_class_pairs(member, glyphs) if tags == ("GPOS",) else set()


class Substitutes(NamedTuple):
    """The glyphs that GSUB puts in place of those with labels, in any context."""

    labelled: set[int]
    # The IDs of those without a label. A key is the same in a subset and its source: a feature's
    # tag, or None for all lookups together, the labels of the input, and the place in the output.
    unlabelled: dict[Hashable, set[int]]


def substitutes(member: Member, labels: Labels) -> Substitutes:
    """A damaged table gives those that were read before the damage."""
    found = Substitutes(set(), {})
    if "GSUB" not in member.tables:
        return found
    with suppress(DamageError), parsing(member.label, "GSUB"):
        reader, lists = LayoutReader.of(member, "GSUB", labels), layout_lists_of(member, "GSUB")
        tags: dict[int, set[str]] = {}
        for feature in chain(*map(lists.variants, range(len(lists.features)))):
            for number in feature.lookups:
                tags.setdefault(number, set()).add(feature.tag)
        for number, lookup in enumerate(LookupReader("GSUB", reader, skipped=("context", "chain"))):
            own_tags = None, *tags.get(number, ())
            for inputs, place, label in substitutions(lookup):
                reader.spend(8 * len(own_tags))
                if isinstance(label, UncomparedGlyph):
                    for tag in own_tags:
                        found.unlabelled.setdefault((tag, inputs, place), set()).add(label.glyph)
                else:
                    found.labelled.add(label)
    return found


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
