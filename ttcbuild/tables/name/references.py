"""The name IDs that other tables refer to.

https://learn.microsoft.com/typography/opentype/spec/name#name-ids
"""

from collections.abc import Collection, Iterator

from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import STYLE
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.fvar import read_fvar, with_name_ids
from ttcbuild.tables.layout.lists import read_layout_lists
from ttcbuild.tables.name.records import read_records, unused_name_ids, with_records
from ttcbuild.tables.stat import read_stat, with_stat

_NO_NAME = 0xFFFF


def referenced_names(member: Member) -> set[int]:
    """The name IDs that `fvar`, STAT, CPAL, GSUB, GPOS, `feat` and `trak` refer to."""
    found = {*read_fvar(member).name_fields.values(), *read_stat(member).name_ids}
    for tag, read in _READERS.items():
        if tag in member.tables:
            with parsing(member.label, tag):
                found.update(read(Reader(member.tables[tag].read())))
    return found - {_NO_NAME}


def with_own_style_names(member: Member, name_ids: Collection[int]) -> Member:
    """The member with `fvar` and STAT referring to copies of these names, which may then change."""
    stat, names = read_stat(member), read_records(member)
    used = {*read_fvar(member).name_fields.values(), *stat.name_ids}
    if "STAT" in member.tables and stat.fallback_name_id is None:
        # Version 1.0 falls back on the style name.
        stat, used = stat._replace(fallback_name_id=STYLE), used | {STYLE}
    old_ids = sorted(used & {record.name_id for record in names.records} & set(name_ids))
    if not old_ids:
        return member
    new_ids = dict(zip(old_ids, unused_name_ids(member, len(old_ids)), strict=True))
    copies = [r._replace(name_id=new_ids[r.name_id]) for r in names.records if r.name_id in new_ids]
    member = with_records(member, names._replace(records=[*names.records, *copies]))
    if "fvar" in member.tables:
        member = with_name_ids(member, new_ids)
    return with_stat(member, stat.with_name_ids(new_ids)) if "STAT" in member.tables else member


def _palette_names(cpal: Reader) -> Iterator[int]:
    version, entries, palettes = cpal.words(0, 3)
    offsets = cpal.fields("II", 16 + 2 * palettes) if version else (0, 0)
    for offset, count in zip(offsets, (palettes, entries), strict=True):
        if offset:
            yield from cpal.words(offset, count)


def _feature_names(table: Reader) -> Iterator[int]:
    """The name IDs in the parameters of character variants, `size` and stylistic sets."""
    for tag, _, parameters in read_layout_lists(table.data).features:
        words = Reader(parameters).words(0, min(len(parameters) // 2, 6))
        if words and tag[:2] == "cv":
            # A label, a tooltip and a sample text; then a count of further labels, and the first.
            yield from filter(None, [*words[1:4], *range(words[5], words[5] + words[4])])
        else:
            yield from filter(None, words[2:3] if tag == "size" else words[1:2])


def _apple_feature_names(feat: Reader) -> Iterator[int]:
    for _, count, settings_at, _, name in feat.records("HHIHH", 12, feat.word(4)):
        yield name
        yield from feat.words(settings_at, 2 * count)[1::2]


def _track_names(trak: Reader) -> Iterator[int]:
    for start in filter(None, trak.words(6, 2)):
        yield from (name for (name,) in trak.records("4xH2x", start + 8, trak.word(start)))


_READERS = {
    "CPAL": _palette_names,
    "GSUB": _feature_names,
    "GPOS": _feature_names,
    "feat": _apple_feature_names,
    "trak": _track_names,
}
