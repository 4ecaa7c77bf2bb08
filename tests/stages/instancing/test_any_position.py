"""Generated fonts, with their axes pinned, narrowed and moved at random."""

from random import Random

import pytest

import ttcbuild
from tests.support.instances import distances, wrong_bounds
from tests.support.judges import Subject
from tests.support.paths import saved
from tests.support.random_variable import TEXTS, random_font, random_limits
from tests.support.running import codes
from ttcbuild.pipeline import instancing
from ttcbuild.stages.instancing.instancers import InstancerError


def assert_right_anywhere(seed, is_truetype):
    """Returns the codes of the notes."""
    data, axes = random_font(seed, is_truetype)
    source, dice, notes = saved("source.ttf", data), Random(seed), set()
    pinned = {tag: (round(dice.uniform(100, 900)),) * 3 for tag in axes}
    for number, limits in enumerate([pinned, random_limits(dice, axes), random_limits(dice, axes)]):
        path = f"{number}.ttf"
        notes |= codes(ttcbuild.build(source, path, variations=limits, strict=True))
        instance = Subject(path)
        assert instance.passes_ots()
        assert wrong_bounds(instance) == []
        default = {tag: values[1] for tag, values in limits.items()}
        elsewhere = {tag: dice.uniform(least, most) for tag, (least, _, most) in limits.items()}
        for position in (default, elsewhere):
            found = distances(Subject(source), instance, position, TEXTS)
            slack = 2 + 2 * sum(position[tag] != default[tag] for tag in axes)
            # A mark on a mark has the rounding of four anchors and an advance.
            assert found.pop("shaping") <= 2 * slack, (limits, position)
            assert max(found.values()) <= slack, (limits, position, found)
    return notes


@pytest.mark.parametrize("is_truetype", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_harfbuzz(seed, is_truetype):
    assert "instancer-fallback" not in assert_right_anywhere(seed, is_truetype)


@pytest.mark.parametrize("is_truetype", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_fonttools(seed, is_truetype, monkeypatch):
    def fail(*_):
        raise InstancerError("out of order")

    monkeypatch.setattr(instancing, "by_harfbuzz", fail)
    assert "instancer-fallback" in assert_right_anywhere(seed, is_truetype)
