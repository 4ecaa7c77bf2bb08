import pytest

from tests.support.hinted import assembled, font, member_of
from ttcbuild.tables.instructions.equivalence import ProgramComparer

CVT = [100, 250, 330, 250]
LONGER = [*CVT, 250, 777]
PROGRAM = "2 1 MIAP"


def comparer(cvt=LONGER, others=(), changes=None, **tables):
    source = font(CVT, [PROGRAM, *others], **tables)
    member = font(cvt, [PROGRAM, *others], **tables | (changes or {}))
    return ProgramComparer(member_of(source), member_of(member))


def same(theirs, ours, **options):
    return comparer(**options).same_program(assembled(theirs), assembled(ours))


@pytest.mark.parametrize("ours", ["2 1 MIAP", "2 3 MIAP", "2 4 MIAP"])
def test_an_equal_entry_may_be_read_instead(ours):
    assert same(PROGRAM, ours)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (PROGRAM, "2 5 MIAP"),
        (PROGRAM, "2 6 MIAP"),
        (PROGRAM, "3 1 MIAP"),
        (PROGRAM, "2 1 MIRP"),
        (PROGRAM, "2 1 MIAP SVTCA"),
        ("2 1w MIRP", "2 -3w MIRP"),
        ("1 DUP MIAP", "4 DUP MIAP"),
        ("1 64 WCVTP 2 1 MIAP", "1 64 WCVTP 2 4 MIAP"),
        ("2 4 MIAP", "2 4 MIAP"),
        ("2 2 2 ADD MIAP", "2 2 2 ADD MIAP"),
        ("2 MPPEM MIAP", "2 MPPEM MIAP"),
    ],
)
def test_any_other_difference_is_not_proven(theirs, ours):
    assert not same(theirs, ours)


@pytest.mark.parametrize("entry", [1, 3])
def test_neither_entry_may_be_written(entry):
    assert not same(PROGRAM, "2 3 MIAP", prep=f"{entry} 64 WCVTP")
    assert not same(PROGRAM, "2 3 MIAP", others=[f"{entry} 64 WCVTP"])


def test_equal_programs_under_equal_tables_need_no_following():
    assert same("2 MPPEM MIAP", "2 MPPEM MIAP", cvt=CVT, prep="145 IDEF ENDF")


def test_entries_may_be_appended():
    assert comparer(prep="6 RCVT POP", others=["3 64 WCVTP"]).cvt_is_compatible()


@pytest.mark.parametrize(
    "options",
    [
        {"cvt": CVT[:-1]},
        {"cvt": [101, *LONGER[1:]]},
        {"changes": {"prep": "SVTCA"}},
        {"changes": {"fpgm": "0 FDEF ENDF"}},
        {"cvar": b"\0\1\0\0\0\0\0\x08"},
        {"prep": "5 RCVT POP"},
        {"prep": "MPPEM RCVT POP"},
        {"others": ["4 64 WCVTP"]},
        {"others": ["2 MPPEM MIAP"]},
    ],
)
def test_tables_that_a_program_could_tell_apart_do_not_agree(options):
    assert not comparer(**options).cvt_is_compatible()
    assert not same(PROGRAM, PROGRAM, **options)


def test_a_glyph_that_a_subset_left_out_does_not_count():
    source, member = font(CVT, [PROGRAM, "2 MPPEM MIAP"]), font(LONGER, ["2 4 MIAP"])
    assert ProgramComparer(member_of(source), member_of(member)).cvt_is_compatible()
