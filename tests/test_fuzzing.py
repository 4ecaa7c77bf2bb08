"""A short, seeded run of the targets of scripts/fuzz, which fail on any exception but ours."""

from random import Random

import pytest

from tests.support import fuzzing
from tests.support.paths import ROOT

_SLOW = ("commands", "instances", "cff", "glyphs", "hinted")


def test_the_script_runs_every_target():
    listed = (ROOT / "scripts/fuzz").read_text(encoding="utf-8").split('"""')[3]
    assert set(listed.split()) == fuzzing.TARGETS.keys()


@pytest.mark.parametrize("name", fuzzing.TARGETS)
def test_mutated_input_meets_no_bug(name):
    chance, seeds = Random(name), fuzzing.seeds(name)
    for _ in range(4 if name in _SLOW else 100):
        fuzzing.TARGETS[name](fuzzing.mutated(chance.choice(seeds), chance))
