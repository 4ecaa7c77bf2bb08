"""A set of code points that is held as ranges, so that 0-10FFFF costs no more than 20-7E."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cached_property
from itertools import chain
from typing import Any

from ttcbuild.diagnostics.findings import number_ranges


class CodePoints(Set[int]):
    """An immutable set. `-`, `&` and `|` take time by the number of ranges, not by their size."""

    def __init__(self, spans: Iterable[range] = ()) -> None:
        """The code points in any of these ranges, which may overlap."""
        # The start and the stop of each range in turn, rising.
        edges: list[int] = []
        for start, stop in sorted((span.start, span.stop) for span in spans if span):
            if edges and start <= edges[-1]:
                edges[-1] = max(edges[-1], stop)
            else:
                edges += start, stop
        self._edges = edges
        self.spans = list(map(range, edges[::2], edges[1::2]))

    @classmethod
    def of(cls, codes: Iterable[int]) -> "CodePoints":
        """These distinct code points."""
        if isinstance(codes, CodePoints):
            return codes
        return cls(range(first, last + 1) for first, last in number_ranges(codes))

    @cached_property
    def ascending(self) -> tuple[int, ...]:
        return tuple(self)

    def overlaps(self, span: range) -> bool:
        later = bisect_right(self._edges, span.start)
        return later % 2 == 1 or (later < len(self._edges) and self._edges[later] < span.stop)

    def __contains__(self, code: Any) -> bool:
        return bisect_right(self._edges, code) % 2 == 1

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self.spans)

    def __len__(self) -> int:
        return sum(map(len, self.spans))

    def __sub__(self, other: Set[Any]) -> "CodePoints":
        return self._combined(other, operator.gt) if other else self

    def __and__(self, other: Set[Any]) -> "CodePoints":
        return self._combined(other, operator.and_) if other else CodePoints()

    def __or__(self, other: Set[Any]) -> "CodePoints":
        return CodePoints([*self.spans, *CodePoints.of(other).spans]) if other else self

    __rand__, __ror__ = __and__, __or__

    @classmethod
    def _from_iterable(cls, codes: Iterable[Any]) -> set[Any]:
        """The inherited operators, such as a plain set minus this one, give plain sets."""
        return set(codes)

    def _combined(self, other: Set[int], keeps: Callable[[bool, bool], bool]) -> "CodePoints":
        """Those of this set for which `keeps(in this set, in the other)` is true."""
        if not self._edges:
            return self
        theirs = CodePoints.of(other)
        # The other's edges outside this set's extent make no difference.
        start, stop = (bisect_right(theirs._edges, self._edges[end]) for end in (0, -1))
        edges = sorted({*self._edges, *theirs._edges[start:stop]})
        pieces = map(range, edges, edges[1:])
        return CodePoints(p for p in pieces if keeps(p.start in self, p.start in theirs))
