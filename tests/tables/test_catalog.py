"""Each entry's module answers what the entry promises."""

import pytest

from ttcbuild.tables.catalog import BY_TAG, ENTRIES
from ttcbuild.tables.entry import Way


def test_a_table_has_one_entry():
    assert len(BY_TAG) == sum(len(entry.tags) for entry in ENTRIES)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.tags[0])
def test_what_is_rewritten_can_be_compared(entry):
    assert entry.answers("rewrite") or Way.REWRITTEN not in (entry.subsetting, entry.merging)
    assert entry.answers("describe") == bool(entry.module)
    assert entry.module or not entry.holds or entry.merging is Way.NOBODY
