"""Each table has the handlers that the catalog promises."""

import pytest

from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG, KINDS, Way


def test_a_table_is_of_one_kind():
    assert len(BY_TAG) == sum(len(kind.tags) for kind in KINDS)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.tags[0])
def test_what_is_rewritten_can_be_compared(kind):
    describe, rewrite, _ = handlers.handlers_of(kind)
    assert (rewrite and describe) or Way.REWRITTEN not in (kind.subsetting, kind.merging)
    assert describe or not kind.holds or kind.merging is Way.UNSUPPORTED
