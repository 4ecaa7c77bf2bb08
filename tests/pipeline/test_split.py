import os

import pytest

import ttcbuild
from tests.support.fontmaker import from_seeds
from tests.support.paths import NOTDEF_ONLY, PAIR, ROUND, read, saved
from tests.support.running import codes, only


@pytest.fixture(scope="module")
def families():
    """Three families of three, interleaved. A family has most of its glyphs in common."""
    return [
        from_seeds(
            f"{family}Family{'Long' * 5}-{n}",
            [f"own{family}{n}", *(f"{family}{g}" for g in range(60))],
        )
        for n in range(3)
        for family in "ABC"
    ]


def parts(report):
    by_file = {}
    for member in report.members:
        by_file.setdefault(member.file, []).append(
            member.postscript_name[0] + member.postscript_name[-1]
        )
        with ttcbuild.open(member.file) as collection:
            assert collection[member.index].postscript_name == member.postscript_name
    return by_file


@pytest.mark.parametrize("rule", ["members=3", "members=5", "size=12kB"])
@pytest.mark.parametrize("share", ["glyphs", "merged"])
def test_those_that_share_most_stay_together_and_in_order(families, rule, share):
    report = ttcbuild.build(families, "f.ttc", split=rule, share=share)
    assert parts(report) == {
        f"f-{n}.ttc": [f"{f}0", f"{f}1", f"{f}2"] for n, f in enumerate("ABC", 1)
    }
    assert [member.source for member in report.members] == [f"<input {n}>" for n in range(9)]
    assert ttcbuild.verify("f-*.ttc", against=families).ok


def test_windows(families):
    assert "windows-joined-names" in codes(ttcbuild.build(families, "f.ttc"))
    report = ttcbuild.build(families, "f.ttc", split="windows", strict=True)
    assert len(report.files) == 2


@pytest.mark.parametrize("share", ["tables", "glyphs"])
@pytest.mark.parametrize("size", [7000, 8200, 15000, 30000])
def test_no_part_passes_the_size(families, size, share):
    report = ttcbuild.build(families, "f.ttc", split=f"size={size}", share=share)
    assert max(map(os.path.getsize, os.listdir())) <= size
    assert sum(map(len, parts(report).values())) == 9


def test_a_member_that_is_too_large_alone_fails_all_parts():
    with pytest.raises(ttcbuild.VerificationError, match="over-budget"):
        ttcbuild.build([NOTDEF_ONLY, ROUND], "f.ttc", split="size=2kB")
    assert os.listdir() == []


def test_parts_of_an_earlier_run_are_pointed_out():
    ttcbuild.build(PAIR, "f.ttc", split="members=1")
    assert only(ttcbuild.build(PAIR, "f.ttc", split="members=2"), "stale-part").file == "f-2.ttc"


def test_inputs_with_numbers_in_their_names_are_not_taken_for_parts():
    for weight, path in zip((400, 700), PAIR, strict=True):
        saved(f"web/f-{weight}.ttc", read(path))
    for _ in range(2):
        assert len(ttcbuild.build("web", "web/f.ttc", split="members=1").members) == 2
