"""The name IDs that other tables refer to."""

from collections.abc import Iterator

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.layout.directory import read_directory

_NONE = 0xFFFF


def referenced_names(member: Member) -> set[int]:
    found: set[int] = set()
    for tag, read in _READERS.items():
        if tag in member.tables:
            with parsing(member.label, tag):
                found.update(read(Reader(member.tables[tag].read())))
    return found - {_NONE}


def _of_axes_and_instances(fvar: Reader) -> Iterator[int]:
    start, _, axes, axis_size, count, size = fvar.words(4, 6)
    yield from (fvar.word(start + axis_size * n + 18) for n in range(axes))
    for at in (start + axis_size * axes + size * n for n in range(count)):
        yield fvar.word(at)
        yield from fvar.words(at + 4 + 4 * axes, size >= 6 + 4 * axes)


def _of_styles(stat: Reader) -> Iterator[int]:
    minor, size, axes, axes_at, count, values_at = stat.fields("HHHIHI", 2)
    yield from (stat.word(axes_at + size * n + 4) for n in range(axes))
    yield from (stat.word(values_at + offset + 6) for offset in stat.words(values_at, count))
    yield from stat.words(18, minor > 0)


def _of_palettes(cpal: Reader) -> Iterator[int]:
    version, entries, palettes = cpal.words(0, 3)
    offsets = cpal.fields("II", 16 + 2 * palettes) if version else (0, 0)
    for offset, count in zip(offsets, (palettes, entries), strict=True):
        yield from cpal.words(offset, count) if offset else ()


def _of_features(table: Reader) -> Iterator[int]:
    for tag, _, parameters in read_directory(table.data).features:
        words = Reader(parameters).words(0, min(len(parameters) // 2, 6))
        if words and tag[:2] == "cv":
            yield from filter(None, [*words[1:4], *range(words[5], words[5] + words[4])])
        else:
            yield from filter(None, words[2:3] if tag == "size" else words[1:2])


def _of_apples_features(feat: Reader) -> Iterator[int]:
    for _, count, settings_at, _, name in feat.records("HHIHH", 12, feat.word(4)):
        yield name
        yield from feat.words(settings_at, 2 * count)[1::2]


def _of_tracks(trak: Reader) -> Iterator[int]:
    for start in filter(None, trak.words(6, 2)):
        yield from (name for (name,) in trak.records("4xH2x", start + 8, trak.word(start)))


_READERS = {
    "fvar": _of_axes_and_instances,
    "STAT": _of_styles,
    "CPAL": _of_palettes,
    "GSUB": _of_features,
    "GPOS": _of_features,
    "feat": _of_apples_features,
    "trak": _of_tracks,
}
