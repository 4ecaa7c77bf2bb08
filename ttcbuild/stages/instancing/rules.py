"""Instancing GSUB and GPOS without losing any of their scripts, languages and features.

1. `numbered_rules` gives HarfBuzz each feature under a made-up tag, so that it prunes none.
2. `restored_rules` writes the real lists around the lookups that come back.
"""

from ttcbuild.errors import DamageError, TooLargeError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.layout.lists import (
    Feature,
    FeatureVariation,
    LayoutLists,
    compile_table,
    layout_lists_of,
    lookup_list,
    number_of,
    numbered_lists,
    read_layout_lists,
)


def numbered_rules(source: Member, tag: str) -> Table | None:
    """The GSUB or GPOS with each feature's index as its tag.

    It is None if we cannot read the table's lists. HarfBuzz then gets the table as it is.
    """
    try:
        return source.tables[tag].cached(_numbered, source, tag)
    except (DamageError, TooLargeError):
        return None


def _numbered(source: Member, tag: str) -> Table:
    _, features, variations = layout_lists_of(source, tag)
    lists = numbered_lists(dict(enumerate(feature.lookups for feature in features)), variations)
    return Table.of(compile_table(lists, lookup_list(source.tables[tag].read())), source.file)


def restored_rules(source: Member, tag: str, made: Table | None) -> Table | None:
    """The table with its real lists, from what HarfBuzz has made of `numbered_rules`.

    It is None if the lookups are lost.
    """
    whole = layout_lists_of(source, tag)
    if not made:
        return None if whole.lookups() else source.tables[tag]
    with parsing(source.label, tag):
        _, survivors, variations = read_layout_lists(data := made.read())
        indices = [number_of(feature) for feature in survivors]

        def real(index: int, feature: Feature | None) -> Feature:
            return whole.features[index]._replace(lookups=feature.lookups if feature else ())

        by_index = dict(zip(indices, survivors, strict=True))
        lists = LayoutLists(
            whole.scripts,
            [real(index, by_index.get(index)) for index in range(len(whole.features))],
            [
                FeatureVariation(
                    conditions, {indices[n]: real(indices[n], f) for n, f in changes.items()}
                )
                for conditions, changes in variations
            ],
        )
        return Table.of(compile_table(lists, lookup_list(data)), source.file)
