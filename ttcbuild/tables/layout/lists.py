"""The part of GSUB and GPOS that decides which lookups apply: scripts, languages and features."""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import starmap
from typing import NamedTuple, Self

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed

DEFAULT_LANGUAGE = ""
_NO_FEATURE = 0xFFFF
_NO_LOOKUPS = bytes(2)


class Feature(NamedTuple):
    tag: str
    lookups: tuple[int, ...]
    parameters: bytes = b""


class Language(NamedTuple):
    tag: str
    # Indices of features.
    required: int | None
    features: tuple[int, ...]


class Script(NamedTuple):
    tag: str
    # The default one first, if there is one.
    languages: tuple[Language, ...]


class Variation(NamedTuple):
    """Where all conditions hold, these features take the place of those with their indices."""

    conditions: tuple[bytes, ...]
    features: Mapping[int, Feature]


class LayoutLists(NamedTuple):
    scripts: Sequence[Script]
    features: Sequence[Feature]
    variations: Sequence[Variation] = ()

    def languages(self) -> Iterator[tuple[str, Language]]:
        """Each with its script's tag."""
        return ((script.tag, language) for script in self.scripts for language in script.languages)

    def forms(self, index: int) -> list[Feature]:
        """A feature, and what takes its place at other variation positions."""
        others = (variation.features.get(index) for variation in self.variations)
        return [self.features[index], *filter(None, others)]

    def features_of(self, language: Language) -> tuple[tuple[Feature, ...], ...]:
        """Its required feature, or none, and its others; each in all its forms."""
        indices = [] if language.required is None else [language.required], language.features
        return tuple(tuple(form for i in each for form in self.forms(i)) for each in indices)

    def lookups(self) -> list[int]:
        forms = (form for index in range(len(self.features)) for form in self.forms(index))
        return sorted({lookup for form in forms for lookup in form.lookups})

    def narrowed(
        self, keeps_script: Callable[[str], bool], keeps_feature: Callable[[str], bool]
    ) -> Self:
        """A required feature stays whatever its tag, since nobody can turn it off."""
        kept = self._replace(scripts=[s for s in self.scripts if keeps_script(s.tag)])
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
        def changed(feature: Feature) -> Feature:
            lookups = (new_indices[old] for old in feature.lookups if old in new_indices)
            return feature._replace(lookups=tuple(lookups))

        result = self._replace(
            features=list(map(changed, self.features)),
            variations=[
                Variation(conditions, {index: changed(f) for index, f in features.items()})
                for conditions, features in self.variations
            ],
        )
        firsts: dict[object, int] = {}
        twins = {}
        for index, feature in enumerate(result.features):
            forms = feature, *(variation.features.get(index) for variation in result.variations)
            twins[index] = firsts.setdefault(forms, index)
        return result._with_features(twins)

    def without_empty(self, matters: Callable[[str], bool]) -> Self:
        """Without the tags whose features all do nothing, unless their mere presence `matters`."""
        indices = range(len(self.features))
        used = {f.tag for index in indices for f in self.forms(index) if f.lookups or f.parameters}
        required = {language.required for _, language in self.languages()}
        tags = enumerate(feature.tag for feature in self.features)
        return self._with_features(
            {i: i for i, tag in tags if tag in used or i in required or matters(tag)}
        )

    def _listed_features(self) -> set[int]:
        return {index for _, language in self.languages() for index in language.features}

    def _with_features(self, stand_ins: Mapping[int, int]) -> Self:
        """`stand_ins` has, for each feature that stays, itself or its equal."""
        kept = {old: new for new, old in enumerate(sorted(set(stand_ins.values())))}
        new_index: dict[int | None, int] = {old: kept[twin] for old, twin in stand_ins.items()}

        def changed(language: Language) -> Language:
            features = (new_index[old] for old in language.features if old in new_index)
            return Language(language.tag, new_index.get(language.required), tuple(features))

        return type(self)(
            [Script(tag, tuple(map(changed, languages))) for tag, languages in self.scripts],
            [self.features[old] for old in kept],
            [
                Variation(conditions, {kept[i]: f for i, f in features.items() if i in kept})
                for conditions, features in self.variations
            ],
        )


def numbered_lists(
    lookups: Mapping[int, tuple[int, ...]], variations: Sequence[Variation] = ()
) -> LayoutLists:
    """Lists that HarfBuzz cannot prune: a feature for each key, with that number as its tag.

    HarfBuzz removes scripts, languages and features that are empty or alike, and a shaper then
    falls back on others. So it is given these lists, and the real ones are written afterwards.
    `number_of` tells which feature has come back. `variations` must have the same keys.
    """

    def numbered(number: int, own: tuple[int, ...]) -> Feature:
        return Feature(f"{number:04X}", own)

    language = Language(DEFAULT_LANGUAGE, None, tuple(range(len(lookups))))
    return LayoutLists(
        [Script("DFLT", (language,))],
        [numbered(number, own) for number, own in lookups.items()],
        [
            Variation(conditions, {n: numbered(n, each.lookups) for n, each in features.items()})
            for conditions, features in variations
        ],
    )


def number_of(feature: Feature) -> int:
    """For a feature of `numbered_lists`."""
    return int(feature.tag, 16)


def layout_lists_of(member: Member, tag: str) -> LayoutLists:
    table = member.tables[tag]
    with parsing(member.label, tag):
        return table.cached(_parse, table)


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
    """Offsets only lead forwards, so the rest of the table can be moved as it is."""
    start = int.from_bytes(data[8:10])
    return data[start:] if start else _NO_LOOKUPS


def _tagged(reader: Reader, count_at: int, base: int) -> list[tuple[str, int]]:
    """Tags and positions; zero for a null offset."""
    records = reader.records("4sH", count_at + 2, reader.word(count_at)) if base else []
    return [(tag.decode("latin-1"), offset and base + offset) for tag, offset in records]


def _script(reader: Reader, start: int, feature_count: int) -> tuple[Language, ...]:
    default = reader.word(start) if start else 0
    places = [(DEFAULT_LANGUAGE, start + default)] * bool(default) + _tagged(
        reader, start + 2, start
    )
    languages = []
    for tag, at in places:
        required = reader.word(at + 2) if at else _NO_FEATURE
        features = tuple(i for i in (reader.counted(at + 4) if at else ()) if i < feature_count)
        languages.append(Language(tag, required if required < feature_count else None, features))
    return tuple(languages)


def _feature(reader: Reader, tag: str, start: int) -> Feature:
    if not start:
        return Feature(tag, ())
    length, at = 0, start + reader.word(start)
    if at > start and (tag == "size" or tag[:2] == "ss"):
        length = 10 if tag == "size" else 4
    elif at > start and tag[:2] == "cv":
        length = 14 + 3 * reader.word(at + 12)
    return Feature(tag, reader.counted(start + 2), reader.bytes(at, length))


def _variations(reader: Reader, start: int, features: Sequence[Feature]) -> Iterator[Variation]:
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
        yield Variation(tuple(conditions), changes)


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


def compile_table(directory: LayoutLists, lookups: bytes = _NO_LOOKUPS) -> bytes:
    """Raises TooLargeError if an offset does not fit."""
    scripts = _script_list(directory.scripts)
    features = _tagged_list([(f.tag, _feature_bytes(f)) for f in directory.features])
    varies = any(variation.features for variation in directory.variations)
    size = 14 if varies else 10
    header = packed(
        "H", [1, varies, size, size + len(scripts), size + len(scripts) + len(features)]
    )
    body = scripts + features + lookups
    if not varies:
        return header + body
    body += bytes(len(body) % 2)
    return header + (size + len(body)).to_bytes(4) + body + _variations_bytes(directory.variations)


def _tagged_list(items: Sequence[tuple[str, bytes]]) -> bytes:
    heap = _Heap(2 + 6 * len(items))
    records = b"".join(_record(tag, heap.offset(data)) for tag, data in items)
    return len(items).to_bytes(2) + records + heap.data()


def _record(tag: str, offset: int) -> bytes:
    return tag.encode("latin-1") + packed("H", [offset])


def _script_list(scripts: Sequence[Script]) -> bytes:
    """The language systems follow all the scripts, so that these can share them."""
    starts, end = dict[tuple[Language, ...], int](), 2 + 6 * len(scripts)
    for _, languages in scripts:
        if languages not in starts:
            starts[languages] = end
            end += 4 + 6 * (len(languages) - _has_default(languages))
    systems = _Heap(end)
    parts = [len(scripts).to_bytes(2), *(_record(tag, starts[own]) for tag, own in scripts)]
    for languages, start in starts.items():
        offsets = [(each.tag, systems.offset(_language_bytes(each)) - start) for each in languages]
        default = offsets.pop(0)[1] if _has_default(languages) else 0
        parts += [packed("H", [default, len(offsets)]), *starmap(_record, offsets)]
    return b"".join([*parts, systems.data()])


def _has_default(languages: Sequence[Language]) -> bool:
    return bool(languages) and languages[0].tag == DEFAULT_LANGUAGE


def _language_bytes(language: Language) -> bytes:
    _, required, listed = language
    return packed("H", [0, _NO_FEATURE if required is None else required, len(listed), *listed])


def _feature_bytes(feature: Feature) -> bytes:
    _, lookups, parameters = feature
    fields = packed("H", [4 + 2 * len(lookups) if parameters else 0, len(lookups), *lookups])
    return fields + parameters + bytes(len(parameters) % 2)


def _variations_bytes(variations: Sequence[Variation]) -> bytes:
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
