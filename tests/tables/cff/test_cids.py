"""In a collection, XeTeX needs each glyph's CID to be its ID."""

import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.stages.sharing.merging.test_cff import as_cid_keyed, cff_font, merge
from tests.support import raw
from tests.support.judges import Subject
from tests.support.paths import ROOT, read
from tests.support.running import codes, only


def pair(ordering, cids=lambda glyph: glyph):
    return [as_cid_keyed(cff_font(name, name), cids, ordering) for name in ("A-R", "B-R")]


def keys(path, index=1):
    top = TTFont(path, fontNumber=index)["CFF "].cff.topDictIndex[0]
    return top.ROS[1], [int(name[3:]) for name in top.charset[1:]]


@pytest.mark.parametrize(("ordering", "step"), [("Identity", 1), ("Japan1", 1), ("Identity", 3)])
def test_a_subset_collection_has_its_glyph_ids_as_cids(ordering, step):
    sources = pair(ordering, lambda glyph: step * glyph)
    report = ttcbuild.subset(sources, "a.ttc", text="cxz", strict=True)
    assert keys("a.ttc") == ("Identity", [1, 2, 3])
    assert "cids-changed" in codes(report, "note") and "cids-differ" not in codes(report)
    source, member = Subject(sources[1]), Subject("a.ttc", 1)
    assert member.passes_ots()
    assert all(member.rendering(ord(c), 13) == source.rendering(ord(c), 13) for c in "cxz")
    assert ttcbuild.verify("a.ttc", against=sources, subset=True, deep=True, strict=True).ok


def test_a_lone_subset_keeps_its_cids_and_a_build_of_it_gets_a_note():
    report = ttcbuild.subset(pair("Japan1")[0], "a.otf", text="cxz")
    assert keys("a.otf", 0) == ("Japan1", [3, 24, 26])
    assert codes(report).isdisjoint({"cids-changed", "cids-differ"})
    found = only(ttcbuild.build(["a.otf", "B-R.otf"], "a.ttc", strict=True), "cids-differ")
    assert (found.member_name, found.expected, found.actual) == ("A-R", 1, 3)
    assert raw.tables(read("a.ttc"))["CFF "] == raw.tables(read("a.otf"))["CFF "]


@pytest.mark.parametrize("output", ["a.ttc", "a.woff2"])
def test_a_dry_run_has_the_findings_of_the_build(output):
    sources = pair("Japan1", lambda glyph: 3 * glyph)
    planned = ttcbuild.build(sources, output, dry_run=True)
    assert "cids-differ" in codes(planned)
    assert planned.findings == ttcbuild.build(sources, output).findings


def test_retained_glyph_ids_keep_their_ordering():
    report = ttcbuild.subset(pair("Japan1"), "a.ttc", text="bd", retain_gids=True)
    assert keys("a.ttc") == ("Japan1", [1, 2, 3, 4])
    assert codes(report).isdisjoint({"cids-changed", "cids-differ"})


def test_registered_cids_that_were_no_glyph_ids_stay():
    report = ttcbuild.subset(pair("Japan1", lambda glyph: 3 * glyph), "a.ttc", text="ab")
    assert keys("a.ttc") == ("Japan1", [3, 6])
    assert "cids-differ" in codes(report, "note") and "cids-changed" not in codes(report)


@pytest.mark.parametrize("ordering", ["Identity", "Japan1"])
def test_a_merge_keeps_cids_that_were_glyph_ids_so(ordering):
    """The second's own glyph has a free CID, but not the one that its new place calls for."""
    first = as_cid_keyed(cff_font("A-R", "one"), ordering=ordering)
    second = as_cid_keyed(cff_font("B-R", "two"), lambda g: 90 if g == 26 else g, ordering)
    report, _ = merge(first, second)
    assert keys("a.ttc") == ("Identity", list(range(1, 28)))
    assert "cids-changed" in codes(report) and "cids-differ" not in codes(report)


def test_a_released_subset_whose_cids_differ_gets_a_note():
    report = ttcbuild.verify(ROOT / "tests/released/ea180b5/subset-cids.otc", strict=True)
    assert report.ok and "cids-differ" in codes(report, "note")
