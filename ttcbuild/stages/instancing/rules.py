"""Instancing GSUB and GPOS with all their scripts, languages and features.

HarfBuzz removes those that are empty or alike, and a shaper then falls back on others. So it gets
each feature under a tag of its own, and the real lists are written around what comes back.
"""

from ttcbuild.errors import DamageError, TooLargeError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.layout.directory import (
    DEFAULT_LANGUAGE,
    Directory,
    Feature,
    Language,
    Script,
    Variation,
    compile_table,
    directory_of,
    lookup_list,
    read_directory,
)


def numbered_rules(source: Member, tag: str) -> Table | None:
    """None for a table whose lists we cannot read, which HarfBuzz may yet."""

    def numbered(index: int, feature: Feature) -> Feature:
        return Feature(f"{index:04X}", feature.lookups)

    def make() -> Table:
        _, features, variations = directory_of(source, tag)
        directory = Directory(
            [Script("DFLT", (Language(DEFAULT_LANGUAGE, None, tuple(range(len(features)))),))],
            [numbered(*pair) for pair in enumerate(features)],
            [
                Variation(conditions, {index: numbered(index, f) for index, f in changes.items()})
                for conditions, changes in variations
            ],
        )
        return Table.of(compile_table(directory, lookup_list(table.read())), source.file)

    table = source.tables[tag]
    try:
        return table.cached("numbered", make)
    except (DamageError, TooLargeError):
        return None


def restored_rules(source: Member, tag: str, made: Table | None) -> Table | None:
    """From what HarfBuzz has made of `numbered_rules`. None if the lookups are lost."""
    whole = directory_of(source, tag)
    if not made:
        return None if whole.lookups() else source.tables[tag]
    with parsing(source.label, tag):
        _, survivors, variations = read_directory(data := made.read())
        indices = [int(feature.tag, 16) for feature in survivors]

        def real(index: int, feature: Feature | None) -> Feature:
            return whole.features[index]._replace(lookups=feature.lookups if feature else ())

        by_index = dict(zip(indices, survivors, strict=True))
        directory = Directory(
            whole.scripts,
            [real(index, by_index.get(index)) for index in range(len(whole.features))],
            [
                Variation(conditions, {indices[n]: real(indices[n], f) for n, f in changes.items()})
                for conditions, changes in variations
            ],
        )
        return Table.of(compile_table(directory, lookup_list(data)), source.file)
