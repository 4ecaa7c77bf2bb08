"""Sharing whole tables: equal bytes under one tag become one `Table` object.

1. A small table is looked up by its bytes.
2. Larger tables are grouped by tag, length and a hash of their start. Each is then compared, byte
   by byte, with the first of its group.
3. Only a table that starts like the first and then differs is hashed in full, to find others that
   may equal it. These are compared byte by byte too, so no hash is ever trusted.
"""

from collections.abc import Hashable, Iterable, Sequence

import xxhash

from ttcbuild.diagnostics.context import tracked
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Chunk, Table, equal_to, same_bytes

_SAMPLE_SIZE = 16 << 10


class TableStore:
    """Remembers the tables that it has seen, and keeps one object for all that are equal."""

    def __init__(self) -> None:
        self._by_hash: dict[Hashable, list[Table]] = {}
        # A table no longer than a sample is its own key, which spares reading it again.
        self._small: dict[tuple[str, bytes], Table] = {}
        self._known: dict[tuple[str, Table], Table] = {}

    def intern(self, member: Member) -> Member:
        return self.intern_all([member])[0]

    def intern_all(self, members: Sequence[Member], stage: str = "") -> list[Member]:
        """The members, with each table replaced by the first equal one that was seen.

        Progress is reported under the word `stage`, if one is given.
        """
        alike: dict[tuple[str, int, int], list[Table]] = {}
        distinct = dict.fromkeys(pair for member in members for pair in member.tables.items())
        for tag, table in distinct:
            if (tag, table) not in self._known:
                if table.length <= _SAMPLE_SIZE:
                    self._known[tag, table] = self._small.setdefault((tag, table.read()), table)
                else:
                    key = tag, table.length, table.cached(_hash_of_start, table, work=0)
                    alike.setdefault(key, []).append(table)
        for key, tables in tracked(alike.items(), stage):
            tag, first = key[0], self._by_hash.setdefault(key, tables[:1])[0]
            equal = {first, *equal_to(first, [table for table in tables if table is not first])}
            for table in tables:
                self._known[tag, table] = first if table in equal else self._by_digest(key, table)
        return [
            member._replace(tables={tag: self._known[tag, t] for tag, t in member.tables.items()})
            for member in members
        ]

    def _by_digest(self, key: Hashable, table: Table) -> Table:
        candidates = self._by_hash.setdefault((key, digest(table.chunks())), [])
        for candidate in candidates:
            if same_bytes(candidate, table):
                return candidate
        candidates.append(table)
        return table


def _hash_of_start(table: Table) -> int:
    return xxhash.xxh3_64_intdigest(table.read(0, _SAMPLE_SIZE))


def digest(chunks: Iterable[Chunk]) -> str:
    """A 128-bit hash of the bytes, in hexadecimal. It is fast, and not cryptographic."""
    hasher = xxhash.xxh3_128()
    for chunk in chunks:
        hasher.update(chunk)
    return hasher.hexdigest()
