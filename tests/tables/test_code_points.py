import operator
import random

import pytest

from ttcbuild.tables.cmap.code_points import CodePoints


def some_ranges(rng):
    return [range(start, start + rng.randrange(9)) for start in rng.choices(range(60), k=6)]


@pytest.mark.parametrize("combine", [operator.sub, operator.and_, operator.or_])
def test_ranges_behave_as_the_set_of_their_members(combine):
    rng = random.Random(1)
    for _ in range(100):
        spans, other_spans = some_ranges(rng), some_ranges(rng)[: rng.randrange(6)]
        ours, plain, other = CodePoints(spans), set().union(*spans), set().union(*other_spans)
        expected = combine(plain, other)
        assert combine(ours, CodePoints(other_spans)).ascending == tuple(sorted(expected))
        assert combine(ours, other) == expected == combine(plain, CodePoints(other_spans))
        for span in filter(None, other_spans):
            assert ours.overlaps(span) != plain.isdisjoint(span)
