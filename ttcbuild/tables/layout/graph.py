"""A layout table as a graph of subtables, which HarfBuzz's repacker lays out."""

from collections.abc import Sequence

from ttcbuild.tables.binary import packed

# An offset's position in its subtable, its width in bytes, and the subtable that it leads to.
_Edge = tuple[int, int, int]


class Link(int):
    """As a field, a 16-bit offset to the subtable with this number. A null offset is a plain 0."""


class _LongLink(Link):
    """A 32-bit offset, which takes up the field before it too."""


def long_link(link: int) -> tuple[int, int]:
    """The two fields of a 32-bit offset."""
    return 0, link and _LongLink(link)


class OffsetOverflowError(Exception):
    """The repacker found no order in which every offset fits."""


class Graph:
    """A table's subtables. Each is added after those it points to, and equal ones are kept once."""

    def __init__(self) -> None:
        self._links: dict[tuple[bytes, tuple[_Edge, ...], int], Link] = {}

    def add(self, fields: Sequence[int], ahead_of: int = 0) -> Link:
        """Add a subtable of 16-bit fields. `ahead_of` is a subtable that must be stored later."""
        words = list(fields)
        edges: list[_Edge] = []
        for index, field in enumerate(fields):
            if isinstance(field, Link):
                words[index] = 0
                if type(field) is _LongLink:
                    edges.append((2 * index - 2, 4, field))
                else:
                    edges.append((2 * index, 2, field))
        return self._numbered(packed("H", words), tuple(edges), ahead_of)

    def add_bytes(self, data: bytes) -> Link:
        """Add a subtable that has no offsets."""
        return self._numbered(data + bytes(len(data) % 2), (), 0)

    def _numbered(self, data: bytes, edges: tuple[_Edge, ...], ahead_of: int) -> Link:
        return self._links.setdefault((data, edges, ahead_of), Link(len(self._links) + 1))

    def compile(self, tag: str) -> bytes:
        """Lay the table out. The last subtable is the header, and must lead to all the others.

        Where an offset would overflow, the repacker makes extension lookups and splits subtables.
        """
        import uharfbuzz

        subtables = [data for data, _, _ in self._links]
        # `ahead_of` becomes a virtual link, which has no width and only fixes the order.
        offsets = [
            (list(edges), [(0, 0, ahead_of)] if ahead_of else [])
            for _, edges, ahead_of in self._links
        ]
        try:
            return bytes(uharfbuzz.serialize_with_tag(tag, subtables, offsets))
        except uharfbuzz.SerializerError as error:
            raise OffsetOverflowError from error
