import pytest

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import CFF, NOTDEF_ONLY, OTHER_CFF, ROUND, SQUARE, SYMBOL, read
from tests.support.running import codes, only
from ttcbuild.checks.structure.platforms import check_platforms


def named(path, **strings):
    def rename(font):
        for key, text in strings.items():
            font["name"].removeNames(int(key[2:]))
            if text:
                font["name"].setName(text, int(key[2:]), 3, 1, 0x409)

    return fontmaker.edited(read(path), rename)


@pytest.mark.parametrize(
    ("expected", "first", "second"),
    [
        ("", {"id4": "a" * 126}, {"id4": "b" * 126}),
        ("windows-joined-names", {"id4": "a" * 126}, {"id4": "b" * 127}),
        ("", {"id1": "a" * 30 + "x"}, {"id1": "a" * 30 + "y"}),
        ("", {"id1": "a" * 40}, {"id1": "a" * 40}),
        ("windows-family-collision", {"id1": "a" * 31 + "x"}, {"id1": "a" * 31 + "y"}),
        ("name-missing", {}, {"id3": None}),
        ("duplicate-postscript-name", {"id6": "Same"}, {"id6": "Same"}),
        ("", {}, {"id6": "a" * 63}),
        *(
            ("postscript-name-invalid", {}, {"id6": name})
            for name in ("a" * 64, "日本", "a b", "a/b")
        ),
    ],
)
def test_names(expected, first, second):
    fonts = [named(ROUND, **first), named(SQUARE, **second)]
    report = ttcbuild.build(fonts, "a.ttc", ignore="sharing-possible")
    assert codes(report) == codes(ttcbuild.verify("a.ttc")) == set(expected.split())
    assert all(found.severity == "warning" and found.remedy for found in report.findings)


def test_member_count():
    assert "macos-member-count" not in codes(ttcbuild.build([NOTDEF_ONLY] * 100, "a.ttc"))
    assert "macos-member-count" in codes(ttcbuild.build([NOTDEF_ONLY] * 101, "a.ttc"))


def test_file_size():
    assert list(check_platforms([], "a.ttc", 1 << 30)) == []
    for size, readers in ((1 << 30, "OTS refuses"), (1 << 31, "OTS and Java")):
        (found,) = check_platforms([], "a.ttc", size + 1)
        assert found.code == "file-size-limit"
        assert readers in found.message


def test_cff():
    assert codes(ttcbuild.build([CFF, OTHER_CFF], "a.ttc")) == {"windows-cff-collection"}
    assert "pdf-shared-cff-name" in codes(ttcbuild.build([CFF, named(CFF, id6="Other")], "a.ttc"))


def test_members_that_a_menu_cannot_tell_apart():
    twin = named(ROUND, id6="Twin")
    found = only(ttcbuild.build([ROUND, SQUARE, twin], "a.ttc", strict=True), "names-alike")
    assert found.member == 2 and found.message.startswith("member 0 ")
    assert codes(ttcbuild.build([ROUND, named(ROUND, id6="Twin", id2="Bold")], "a.ttc")) == set()


def test_a_member_without_a_windows_cmap():
    def for_apple(font):
        font["cmap"].tables = [table for table in font["cmap"].tables if table.platformID != 3]

    report = ttcbuild.build([ROUND, fontmaker.edited(read(SQUARE), for_apple), SYMBOL], "a.ttc")
    assert only(report, "windows-cmap-missing").member == 1
