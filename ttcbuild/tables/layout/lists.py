"""The part of GSUB and GPOS that decides which lookups apply: scripts, languages and features.

https://learn.microsoft.com/typography/opentype/spec/chapter2#scripts-and-languages
"""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import NamedTuple, Self

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed

# The tag given to a script's default language system, which has none.
DEFAULT_LANGUAGE = ""
_NO_FEATURE = 0xFFFF
_NO_LOOKUPS = bytes(2)


class Feature(NamedTuple):
    """A feature's tag, the indices of its lookups, and its FeatureParams as stored."""

    tag: str
    lookups: tuple[int, ...]
    parameters: bytes = b""


class LanguageSystem(NamedTuple):
    """The features that apply to one language of a script."""

    tag: str
    # Indices of features.
    required: int | None
    features: tuple[int, ...]


class Script(NamedTuple):
    tag: str
    # The default language system comes first, if there is one.
    languages: tuple[LanguageSystem, ...]


class FeatureVariation(NamedTuple):
    """Where all conditions hold, these features take the place of those with their indices."""

    conditions: tuple[bytes, ...]
    features: Mapping[int, Feature]


class LayoutLists(NamedTuple):
    """The ScriptList, FeatureList and FeatureVariations of GSUB or GPOS."""

    scripts: Sequence[Script]
    features: Sequence[Feature]
    variations: Sequence[FeatureVariation] = ()

    def languages(self) -> Iterator[tuple[str, LanguageSystem]]:
        """Yield every language system, with its script's tag."""
        return ((script.tag, language) for script in self.scripts for language in script.languages)

    def variants(self, index: int) -> list[Feature]:
        """A feature, and what takes its place at other variation positions."""
        others = (variation.features.get(index) for variation in self.variations)
        return [self.features[index], *filter(None, others)]

    def features_of(self, language: LanguageSystem) -> tuple[tuple[Feature, ...], ...]:
        """A language's required feature and its other features, each with its variants."""
        required = () if language.required is None else self.variants(language.required)
        others = (variant for index in language.features for variant in self.variants(index))
        return tuple(required), tuple(others)

    def at_variation(self, index: int | None) -> Self:
        """The lists as they are where this variation holds, or with None, where none does."""
        changed = {} if index is None else self.variations[index].features
        return type(self)(self.scripts, [changed.get(*each) for each in enumerate(self.features)])

    def feature_tags(self) -> set[str]:
        return {feature.tag for feature in self.features}

    def lookups(self) -> list[int]:
        """The sorted indices of the lookups that any feature uses, at any position."""
        return sorted({lookup for feature in self.all_variants() for lookup in feature.lookups})

    def narrowed(
        self,
        keeps_script: Callable[[str], bool],
        keeps_feature: Callable[[str], bool],
        keeps_language: Callable[[str, str], bool],
    ) -> Self:
        """Keep these scripts, features and languages, less the features that only others list.

        A required feature stays whatever its tag, since nobody can turn it off.
        """
        scripts = [
            Script(tag, tuple(each for each in languages if keeps_language(tag, each.tag)))
            for tag, languages in self.scripts
            if keeps_script(tag)
        ]
        kept = self._replace(scripts=scripts)
        required = {language.required for _, language in kept.languages()}
        orphans = self._listed_features() - kept._listed_features()
        return kept._with_features(
            {
                index: index
                for index, feature in enumerate(self.features)
                if index in required or (keeps_feature(feature.tag) and index not in orphans)
            }
        )

    def with_lookups(self, new_indices: Mapping[int, int]) -> Self:
        """Renumber the lookups, drop those with no new index, and join features now equal."""

        def changed(feature: Feature) -> Feature:
            lookups = (new_indices[old] for old in feature.lookups if old in new_indices)
            return feature._replace(lookups=tuple(lookups))

        result = self._replace(
            features=list(map(changed, self.features)),
            variations=[
                FeatureVariation(conditions, {index: changed(f) for index, f in features.items()})
                for conditions, features in self.variations
            ],
        )
        firsts: dict[object, int] = {}
        twins = {}
        for index, feature in enumerate(result.features):
            variants = feature, *(variation.features.get(index) for variation in result.variations)
            twins[index] = firsts.setdefault(variants, index)
        return result._with_features(twins)

    def without_empty(self, matters: Callable[[str], bool]) -> Self:
        """Drop the tags whose features all do nothing, unless their mere presence `matters`."""
        used = {each.tag for each in self.all_variants() if each.lookups or each.parameters}
        required = {language.required for _, language in self.languages()}
        tags = enumerate(feature.tag for feature in self.features)
        return self._with_features(
            {i: i for i, tag in tags if tag in used or i in required or matters(tag)}
        )

    def all_variants(self) -> Iterator[Feature]:
        for index in range(len(self.features)):
            yield from self.variants(index)

    def _listed_features(self) -> set[int]:
        return {index for _, language in self.languages() for index in language.features}

    def _with_features(self, stand_ins: Mapping[int, int]) -> Self:
        """Keep and renumber some features. `stand_ins` maps each to itself or to an equal one."""
        kept = {old: new for new, old in enumerate(sorted(set(stand_ins.values())))}
        new_index: dict[int | None, int] = {old: kept[twin] for old, twin in stand_ins.items()}

        def changed(language: LanguageSystem) -> LanguageSystem:
            features = (new_index[old] for old in language.features if old in new_index)
            return LanguageSystem(language.tag, new_index.get(language.required), tuple(features))

        return type(self)(
            [Script(tag, tuple(map(changed, languages))) for tag, languages in self.scripts],
            [self.features[old] for old in kept],
            [
                FeatureVariation(conditions, {kept[i]: f for i, f in features.items() if i in kept})
                for conditions, features in self.variations
            ],
        )


def numbered_lists(
    lookups: Mapping[int, tuple[int, ...]], variations: Sequence[FeatureVariation] = ()
) -> LayoutLists:
    """Lists that HarfBuzz cannot prune: a feature for each key, with that number as its tag.

    HarfBuzz removes scripts, languages and features that are empty or alike, and a shaper then
    falls back on others. So it is given these lists, and the real ones are written afterwards.
    `number_of` tells which feature has come back. `variations` must have the same keys.
    """

    def numbered(features: Mapping[int, tuple[int, ...]]) -> dict[int, Feature]:
        return {number: Feature(f"{number:04X}", own) for number, own in features.items()}

    language = LanguageSystem(DEFAULT_LANGUAGE, None, tuple(range(len(lookups))))
    changed = [
        FeatureVariation(conditions, numbered({n: each.lookups for n, each in features.items()}))
        for conditions, features in variations
    ]
    return LayoutLists([Script("DFLT", (language,))], list(numbered(lookups).values()), changed)


def number_of(feature: Feature) -> int:
    """The key that a feature of `numbered_lists` was made for."""
    return int(feature.tag, 16)


def layout_lists_of(member: Member, tag: str) -> LayoutLists:
    """Read the lists of a member's GSUB or GPOS, once for each table."""
    table = member.tables[tag]
    with parsing(member.label, tag):
        return table.cached(_parse, table)


def with_lists(member: Member, tag: str, lists: LayoutLists) -> Member:
    """The member with other lists before the same lookups. Raises TooLargeError on overflow."""
    data = compile_table(lists, lookup_list(member.tables[tag].read()))
    return member.with_tables({tag: Table.of(data)})


def _parse(table: Table) -> LayoutLists:
    return read_layout_lists(table.read())


def read_layout_lists(data: bytes) -> LayoutLists:
    reader = Reader(data)
    major, minor, scripts_at, features_at = reader.words(0, 4)
    if major != 1:
        raise MalformedError(f"it has the unknown version {major}")
    features = [_feature(reader, tag, at) for tag, at in _tagged(reader, features_at, features_at)]
    scripts = [
        Script(tag, reader.once(_script, reader, at, len(features)))
        for tag, at in _tagged(reader, scripts_at, scripts_at)
    ]
    variations_at = reader.long(10) if minor else 0
    variations = list(_variations(reader, variations_at, features)) if variations_at else []
    return LayoutLists(scripts, features, variations)


def lookup_list(data: bytes) -> bytes:
    """The bytes from the LookupList to the table's end, to pass to `compile_table`.

    Offsets only lead forwards, so these bytes can be moved as they are.
    """
    start = int.from_bytes(data[8:10])
    return data[start:] if start else _NO_LOOKUPS


def _tagged(reader: Reader, count_at: int, base: int) -> list[tuple[str, int]]:
    """Read counted records as tags and positions. A null offset gives the position zero."""
    records = reader.records("4sH", count_at + 2, reader.word(count_at)) if base else []
    return [(tag.decode("latin-1"), offset and base + offset) for tag, offset in records]


def _script(reader: Reader, start: int, feature_count: int) -> tuple[LanguageSystem, ...]:
    if not start:
        return ()
    default = reader.word(start)
    systems = [(DEFAULT_LANGUAGE, start + default)] if default else []
    systems += _tagged(reader, start + 2, start)
    return tuple(_language(reader, tag, at, feature_count) for tag, at in systems)


def _language(reader: Reader, tag: str, start: int, feature_count: int) -> LanguageSystem:
    """Read a language system, without the indices that lead to no feature."""
    if not start:
        return LanguageSystem(tag, None, ())
    required = reader.word(start + 2)
    features = tuple(index for index in reader.counted(start + 4) if index < feature_count)
    return LanguageSystem(tag, required if required < feature_count else None, features)


def _feature(reader: Reader, tag: str, start: int) -> Feature:
    if not start:
        return Feature(tag, ())
    offset = reader.word(start)
    length = _parameters_size(reader, tag, start + offset) if offset else 0
    return Feature(tag, reader.counted(start + 2), reader.bytes(start + offset, length))


def _parameters_size(reader: Reader, tag: str, start: int) -> int:
    """Only `size`, stylistic sets and character variants have parameters."""
    if tag == "size":
        return 10
    if tag.startswith("ss"):
        return 4
    if tag.startswith("cv"):
        return 14 + 3 * reader.word(start + 12)
    return 0


def _variations(
    reader: Reader, start: int, features: Sequence[Feature]
) -> Iterator[FeatureVariation]:
    for conditions_at, changes_at in reader.records("II", start + 8, reader.long(start + 4)):
        conditions, changes = [], {}
        if conditions_at:
            base = start + conditions_at
            offsets = reader.records("I", base + 2, reader.word(base))
            conditions = [reader.bytes(base + offset, 8) for (offset,) in offsets]
        if any(condition[:2] != b"\0\1" for condition in conditions):
            raise MalformedError("a feature variation has a condition that is not of format 1")
        if changes_at:
            base = start + changes_at
            for index, offset in reader.records("HI", base + 6, reader.word(base + 4)):
                if index < len(features):
                    changes[index] = _feature(reader, features[index].tag, offset and base + offset)
        yield FeatureVariation(tuple(conditions), changes)


class _Heap:
    """The subtables that follow `start` bytes of records, each stored once."""

    def __init__(self, start: int) -> None:
        self._end = start
        self._offsets: dict[bytes, int] = {}

    def offset(self, subtable: bytes) -> int:
        if subtable not in self._offsets:
            self._offsets[subtable] = self._end
            self._end += len(subtable)
        return self._offsets[subtable]

    def data(self) -> bytes:
        return b"".join(self._offsets)


def compile_table(lists: LayoutLists, lookups: bytes = _NO_LOOKUPS) -> bytes:
    """Write a GSUB or GPOS of these lists and lookups. Raises TooLargeError on overflow."""
    return compile_lists(lists).around(lookups)


class CompiledLists(NamedTuple):
    """The bytes of a GSUB or GPOS, but for its LookupList."""

    scripts: bytes
    features: bytes
    variations: bytes

    def around(self, lookups: bytes) -> bytes:
        """The whole table. Raises TooLargeError on overflow."""
        minor, size = (1, 14) if self.variations else (0, 10)
        features_at = size + len(self.scripts)
        header = packed("H", [1, minor, size, features_at, features_at + len(self.features)])
        body = self.scripts + self.features + lookups
        if not self.variations:
            return header + body
        body += bytes(len(body) % 2)
        return header + (size + len(body)).to_bytes(4) + body + self.variations


def compile_lists(lists: LayoutLists) -> CompiledLists:
    varies = any(variation.features for variation in lists.variations)
    return CompiledLists(
        _script_list(lists.scripts),
        _tagged_list([(f.tag, _feature_bytes(f)) for f in lists.features]),
        _variations_bytes(lists.variations) if varies else b"",
    )


def _tagged_list(items: Sequence[tuple[str, bytes]]) -> bytes:
    heap = _Heap(2 + 6 * len(items))
    records = b"".join(_record(tag, heap.offset(data)) for tag, data in items)
    return len(items).to_bytes(2) + records + heap.data()


def _record(tag: str, offset: int) -> bytes:
    return tag.encode("latin-1") + packed("H", [offset])


def _script_list(scripts: Sequence[Script]) -> bytes:
    """Write the ScriptList. Language systems follow all the scripts, so these can share them."""
    starts, end = dict[tuple[LanguageSystem, ...], int](), 2 + 6 * len(scripts)
    for _, languages in scripts:
        if languages not in starts:
            starts[languages] = end
            record_count = len(languages) - 1 if _has_default(languages) else len(languages)
            end += 4 + 6 * record_count
    systems = _Heap(end)
    parts = [len(scripts).to_bytes(2), *(_record(tag, starts[own]) for tag, own in scripts)]
    for languages, start in starts.items():
        offsets = [(each.tag, systems.offset(_language_bytes(each)) - start) for each in languages]
        default = offsets.pop(0)[1] if _has_default(languages) else 0
        parts += [packed("H", [default, len(offsets)]), *starmap(_record, offsets)]
    return b"".join([*parts, systems.data()])


def _has_default(languages: Sequence[LanguageSystem]) -> bool:
    return bool(languages) and languages[0].tag == DEFAULT_LANGUAGE


def _language_bytes(language: LanguageSystem) -> bytes:
    _, required, listed = language
    return packed("H", [0, _NO_FEATURE if required is None else required, len(listed), *listed])


def _feature_bytes(feature: Feature) -> bytes:
    _, lookups, parameters = feature
    fields = packed("H", [4 + 2 * len(lookups) if parameters else 0, len(lookups), *lookups])
    return fields + parameters + bytes(len(parameters) % 2)


def _variations_bytes(variations: Sequence[FeatureVariation]) -> bytes:
    heap = _Heap(8 + 8 * len(variations))
    offsets = []
    for conditions, features in variations:
        own = _Heap(2 + 4 * len(conditions))
        listed = len(conditions).to_bytes(2) + packed("I", map(own.offset, conditions))
        offsets.append(heap.offset(listed + own.data()))
        own = _Heap(6 + 6 * len(features))
        records = b"".join(
            struct.pack(">HI", index, own.offset(_feature_bytes(feature)))
            for index, feature in sorted(features.items())
        )
        offsets.append(heap.offset(packed("H", [1, 0, len(features)]) + records + own.data()))
    return packed("I", [0x10000, len(variations), *offsets]) + heap.data()
