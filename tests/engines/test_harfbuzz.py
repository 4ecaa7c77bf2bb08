import pytest

import ttcbuild
from tests.support.paths import LAYOUT
from tests.support.specimens import font_of, named, rich, subset_of
from ttcbuild.engines.harfbuzz import Faces, kept_face
from ttcbuild.files.inputs import load
from ttcbuild.sfnt.storage import Table


def test_faces_share_one_copy_of_a_table_while_any_is_in_use(monkeypatch):
    (member,) = load([LAYOUT], (), ()).members
    reads, read = [], Table.read
    monkeypatch.setattr(Table, "read", lambda table: reads.append(table) or read(table))
    assert Faces().of(member, ["GSUB"]).has_layout_substitution
    face = kept_face(member, ["GSUB"])
    assert Faces().of(member, ["GSUB"]).has_layout_substitution
    assert kept_face(member, ["GSUB"]) is face
    assert reads == [member.tables["GSUB"]] * 2


@pytest.mark.parametrize(
    ("make", "texts"),
    [
        (rich, ["fia\u0301", "CDH", "fia\u0301", "AV"]),
        # HarfBuzz looks up the virama and the Arabic forms only once for each face.
        (lambda: font_of(named("\u0915\u094d\u0628\ufe91x")), ["\u0915", "\u0628"] * 2),
    ],
)
def test_earlier_calls_leave_no_trace_in_a_subset(make, texts):
    source = make()
    with ttcbuild.open(source) as opened:
        for text in texts:
            assert subset_of(opened[0], text=text)[0] == subset_of(source, text=text)[0]
