import random

import pytest

import ttcbuild
from tests.support import hinted, raw
from tests.support.hinted import assembled, font, member_of, programs_of
from tests.support.paths import CFF, read, real
from ttcbuild.tables.glyf.index import glyph_records
from ttcbuild.tables.instructions.unify import unify_control_values

# The second has the first's values one place later.
FIRST, SECOND = [100, 250, 330, 470], [20, 100, 250, 330, 470]
FUNCTIONS = """
    0 FDEF MIAP ENDF
    1 FDEF 0 CALL ENDF
    2 FDEF MPPEM IF 2 CALL EIF ENDF
    3 FDEF 64 WCVTP ENDF
    4 FDEF DUP MDAP MIAP ENDF
"""
SIZES = (9, 12, 17, 30, 64)


def pair(program, others=(), cvts=(FIRST, SECOND), **tables):
    """`program` gets 1 in the first font and 2 in the second, and both mean 250."""
    return [
        font(cvt, [f"SVTCA {program.format(index)}", *others], **{"fpgm": FUNCTIONS, **tables})
        for cvt, index in zip(cvts, (1, 2), strict=True)
    ]


def unified(fonts, sizes=SIZES, step=1):
    """The members' records, once FreeType and the proof have both found them to hint as before."""
    sources = [member_of(data) for data in fonts]
    members = unify_control_values(sources)
    for data, source, member in zip(fonts, sources, members, strict=True):
        if member is source:
            continue
        assert hinted.is_proven(member_of(data), member)
        for interpreter in hinted.INTERPRETERS:
            how = range(0, member.glyph_count, step), sizes, interpreter
            after = hinted.hinted_outlines(hinted.bytes_of(member), *how)
            is_same = after == hinted.hinted_outlines(data, *how)
            assert is_same, interpreter
    return [list(glyph_records(member)) for member in members]


def is_left_alone(fonts):
    sources = [member_of(data) for data in fonts]
    return all(a is b for a, b in zip(sources, unify_control_values(sources), strict=True))


def test_the_judge_sees_another_entry_and_another_interpreter():
    fonts = [font(FIRST, [f"2 {index} MIAP SVTCA 2 {index} MIAP"]) for index in (1, 2)]
    seen = {hinted.hinted_outlines(f, [1], [17], v)[0] for f in fonts for v in hinted.INTERPRETERS}
    assert len(seen) == 4


@pytest.mark.parametrize(
    "program",
    [
        "2 {} MIAP",
        "2 {} MIRP",
        "2 {}w MIAP",
        "2 {} RCVT SCFS",
        "2 {} 1 CALL",
        "2 {0} 3 {0} 2 0 LOOPCALL",
        "{} DUP 2 SWAP MIAP 3 SWAP MIRP",
        "{} 7 2 ROLL MIAP POP",
        "{} 2 2 CINDEX MIAP 3 2 MINDEX MIAP",
        "2 {} 1 3 2 SLOOP 64 SHPIX MIAP",
        "2 {} MPPEM 15 LT IF MIAP ELSE MIRP EIF",
        "2 MPPEM 15 LT IF {} ELSE 1 2 ADD EIF MIAP",
        "2 {} 2 JMPR POP MIAP",
        "2 {} 3 MPPEM 15 LT JROF RCVT SCFS 3 3 MIAP",
        "2 {} MIAP 3 -1w MIRP",
        "3 64 WCVTP 2 {} MIAP",
    ],
)
def test_an_index_that_is_only_read_becomes_one(program):
    first, second = unified(pair(program))
    assert first == second


@pytest.mark.parametrize(
    "program",
    [
        "{} DUP MIAP",
        "2 {} 4 CALL",
        "{} 2 MIAP",
        "2 {} 1 ADD MIAP",
        "0 {} WS 2 0 RS MIAP",
        "2 {} MPPEM 15 LT IF MIAP ELSE SCFS EIF",
        "2 {} 4 MPPEM 15 LT JROT MIAP 0 0 SCFS",
        "2 {0} MIAP {0} 64 WCVTP",
        "2 {} MIAP 2 JMPR 62 DUP",
        "2 {} MIAP -3w JMPR",
        "2 {} MIAP 2 CALL",
        "2 {} MIAP 7 CALL",
        "2 {} MIAP MIAP",
        "2 {} MIAP MPPEM SLOOP ALIGNRP",
        "2 {} MIAP 32767w 1 LOOPCALL",
        "2 {} MIAP 0 IF",
        "2 {} MIAP" + " MPPEM IF 1 ELSE 2 EIF" * 40,
    ],
)
def test_any_other_use_is_left_alone(program):
    assert is_left_alone(pair(program))


@pytest.mark.parametrize(
    "write",
    ["1 64 WCVTP", "2 900w WCVTF", "63 1 1 DELTAC1", "MPPEM IF 2 3 CALL EIF", "MPPEM 3 CALL"],
)
def test_an_entry_that_may_be_written_is_left_alone(write):
    assert is_left_alone(pair("2 {} MIAP", prep=write))
    assert is_left_alone(pair("2 {} MIAP", others=[write]))


def test_what_could_see_a_longer_table_stops_it():
    assert not is_left_alone(pair("2 {} MIAP", others=["2 3 MIAP"]))
    assert is_left_alone(pair("2 {} MIAP", others=["2 MPPEM MIAP"]))
    assert is_left_alone(pair("2 {} MIAP", others=["2 5 MIAP"]))
    assert is_left_alone(pair("2 {} MIAP", prep="5 RCVT POP"))
    assert is_left_alone(pair("2 {} MIAP", cvar=b"\0\1\0\0\0\0\0\x08"))


def test_functions_that_cannot_be_known_stop_it():
    assert is_left_alone(pair("2 {} 0 CALL", prep="MPPEM IF 0 FDEF SCFS ENDF EIF"))
    assert is_left_alone(pair("2 {} 0 CALL", prep="0 FDEF SCFS ENDF"))
    assert is_left_alone(pair("2 {} MIAP", prep="145 IDEF ENDF"))


def test_a_full_table_has_room_only_for_words():
    cvts = [FIRST + [7] * 252, SECOND + [9] * 251]
    assert is_left_alone(pair("2 {} MIAP", cvts=cvts))
    first, second = unified(pair("2 {}w MIAP", cvts=cvts))
    assert first == second


def test_an_entry_that_suits_all_is_used_and_none_is_added():
    fonts = pair("2 {} MIAP", cvts=[[0, 250, 250], [0, 5, 250]])
    sources = [member_of(data) for data in fonts]
    first, second = unify_control_values(sources)
    assert second is sources[1]
    assert first.tables["cvt "] is sources[0].tables["cvt "]
    assert programs_of(first) == programs_of(second)


def test_each_member_keeps_its_own_value():
    first, second = unified(pair("2 {} MIAP", cvts=[FIRST, FIRST]))
    assert first == second


def test_a_composite_is_unified():
    fonts = [
        font(cvt, [""], [hinted.composite(1, assembled(f"SVTCA 2 {index} MIAP"))])
        for cvt, index in ((FIRST, 1), (SECOND, 2))
    ]
    first, second = unified(fonts)
    assert first == second


def test_a_glyph_that_is_shared_already_is_not_parted():
    lost = font(FIRST, ["SVTCA 2 1 MIAP", "2 MPPEM MIAP"], fpgm=FUNCTIONS)
    first, _, third = unified([*pair("2 {} MIAP"), lost])
    assert first[1] == third[1]


def test_members_with_the_same_tables_go_on_sharing_them():
    first, second = map(member_of, pair("2 {} MIAP"))
    other = member_of(CFF.read_bytes())
    results = unify_control_values([first, other, second, first._replace(index_in_file=1)])
    assert results[1] is other
    assert results[0].tables["glyf"] is results[3].tables["glyf"] is not first.tables["glyf"]
    assert results[3].index_in_file == 1


def test_a_gain_of_next_to_nothing_changes_no_font():
    assert is_left_alone(pair("2 {} MIAP", others=["1 POP " * 20] * 400))


@pytest.mark.parametrize("seed", range(25))
def test_random_families_hint_as_before(seed):
    chance = random.Random(seed)
    safe = (
        "2 {} MIAP",
        "3 {}w MIRP",
        "1 {} RCVT SCFS",
        "4 {} 1 CALL",
        "MPPEM 15 LT IF 2 {} MIAP EIF",
    )
    glyphs = [chance.choices((*safe * 4, "3 {} SCFS"), k=3) for _ in range(12)]
    fonts = []
    for _ in range(chance.choice((2, 3, 4))):
        cvt = [chance.randrange(-300, 900) for _ in range(chance.choice((9, 12, 250)))]
        texts = [" ".join(step.format(chance.randrange(9)) for step in steps) for steps in glyphs]
        prep = f"{chance.randrange(9)} 3 CALL"
        fonts.append(font(cvt, [f"SVTCA {text}" for text in texts], fpgm=FUNCTIONS, prep=prep))
    before = {record for data in fonts for record in glyph_records(member_of(data))}
    assert len({record for records in unified(fonts) for record in records}) < len(before)


def test_the_fuzzers_seeds_pass():
    for seed in hinted.hinted_seeds():
        hinted.hinted(seed)


@pytest.mark.real
@pytest.mark.release
def test_ipa_gothic_and_its_proportional_twin_come_to_share_their_glyphs():
    fonts = [path.read_bytes() for path in real("fonts-ipafont-gothic", "*.ttf")]
    first, second = unified(fonts, sizes=(11, 16, 23, 48), step=7)
    assert len(set(first) & set(second)) > 11_500


def test_a_merge_says_that_it_has_added_control_values():
    fonts = [font(cvt, [f"SVTCA 2 {index} MIAP"] * 40) for cvt, index in ((FIRST, 1), (SECOND, 2))]
    report = ttcbuild.build(fonts, "a.ttc", share="merged")
    added = [found for found in report.findings if found.code == "control-values-added"]
    assert added and {found.table for found in added} == {"cvt "}
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    assert ttcbuild.verify("a.ttc", against=fonts, ignore="duplicate-postscript-name").ok
