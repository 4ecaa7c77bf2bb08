"""What a reader returns: the members of one file, and what else the file held."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ttcbuild.sfnt.directory import LONE_FONT, Header
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Storage, Table


class FontFile(NamedTuple):
    storage: Storage
    format: str
    members: Sequence[Member]
    header: Header = LONE_FONT
    dsig: Table | None = None
    # The WOFF blocks that have no place in a font: "metadata", "private data".
    extra_blocks: tuple[str, ...] = ()


def loca_counts(members: Iterable[Member]) -> dict[Table, int]:
    """For each `glyf`, the number of different `loca` tables that index it."""
    locas: dict[Table, set[Table]] = {}
    for member in members:
        if "glyf" in member.tables and "loca" in member.tables:
            locas.setdefault(member.tables["glyf"], set()).add(member.tables["loca"])
    return {
        glyf: len({_content(loca) for loca in tables}) if len(tables) > 1 else 1
        for glyf, tables in locas.items()
    }


def _content(loca: Table) -> bytes:
    return loca.cached("content", loca.read)


def with_pool_sizes(members: Sequence[Member]) -> list[Member]:
    counts = loca_counts(members)
    return [
        member._replace(pool_size=counts.get(member.tables["glyf"], 1))
        if "glyf" in member.tables
        else member
        for member in members
    ]
