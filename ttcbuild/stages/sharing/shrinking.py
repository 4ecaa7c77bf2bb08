"""Keeping count of the stored tables, so that no change makes the file larger."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import Copy, copies, padded


class ShrinkingCollection:
    """A list of members that takes a change only if the file gets no larger by it."""

    def __init__(self, members: Sequence[Member], store: TableStore) -> None:
        self.members = store.intern_all(members)
        self._store = store
        self._users = _count(self.members)

    def replace_if_no_larger(self, changed: dict[int, Member]) -> bool:
        """Put in these members, by index, unless the file would grow. Returns whether it did so."""
        changed = {index: self._store.intern(member) for index, member in changed.items()}
        change = _count(changed.values())
        change.subtract(_count(self.members[index] for index in changed))
        growth = 0
        for copy, more in change.items():
            before, after = self._users[copy], self._users[copy] + more
            growth += padded(copy.table.length) * (bool(after) - bool(before))
        if growth > 0:
            return False
        self._users.update(change)
        for index, member in changed.items():
            self.members[index] = member
        return True


def _count(members: Iterable[Member]) -> Counter[Copy]:
    """How many of the members use each stored table."""
    return Counter(copy for member in members for copy in copies(member))
