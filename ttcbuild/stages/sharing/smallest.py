"""`--share smallest`: for each group of members, the mode that makes it smallest."""

from collections.abc import Iterable, Mapping, Sequence

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.stages.sharing.attempt import Attempt, findings_about
from ttcbuild.stages.sharing.ledger import Ledger
from ttcbuild.tables.glyph_map import GlyphMap

# These say why a mode was not used, which is no fault when it was not asked for.
EXCUSES = ("not-merged", "sharing-skipped")


def smallest_of(
    attempts: Mapping[str, Attempt], modes: Sequence[str], store: TableStore
) -> Attempt:
    """It chooses among `modes`, from the one that changes least, which wins a tie."""
    # Starting from the best single mode, and taking no change that adds a byte, it is never larger.
    start = min(modes, key=lambda mode: attempts[mode].size)
    ledger = Ledger(attempts[start].members, store)
    result = Attempt(ledger.members, [], maps := dict[int, GlyphMap]())
    unchanged = []
    for group in _groups(attempts.values()):
        chosen = start
        for mode in reversed(modes):
            chosen = mode if ledger.offer({i: attempts[mode].members[i] for i in group}) else chosen
        attempt, members = attempts[chosen], [attempts["tables"].members[i] for i in group]
        maps |= {index: attempt.maps[index] for index in group if index in attempt.maps}
        result.findings.extend(
            f for f in findings_about(members, attempt.findings) if f.code not in EXCUSES
        )
        blocked = [
            f
            for f in findings_about(members, attempts["merged"].findings)
            if f.table and f.code in EXCUSES
        ]
        for mode in ("merged", "glyphs"):
            blocked += findings_about(members, attempts[mode].withdrawn)
        if chosen == "tables" and not blocked:
            unchanged += members
        else:
            result.findings.append(_choice(chosen, members, blocked))
    result.findings.extend([_choice("tables", unchanged, [])] if unchanged else [])
    return result


def _groups(attempts: Iterable[Attempt]) -> list[list[int]]:
    """Members belong together if they have one outline table in any attempt."""
    group_of: dict[int, list[int]] = {}
    for attempt in attempts:
        firsts: dict[object, int] = {}
        for index, member in enumerate(attempt.members):
            first = firsts.setdefault(member.tables.get(member.outline_tag or "", index), index)
            ours, theirs = group_of.setdefault(index, [index]), group_of[first]
            if ours is not theirs:
                theirs += ours
                group_of |= dict.fromkeys(ours, theirs)
    return sorted({min(group): sorted(group) for group in group_of.values()}.values())


def _choice(mode: str, members: Sequence[Member], blocked: Sequence[Finding]) -> Finding:
    names = listing([member.postscript_name or member.origin for member in members], 4)
    message = f"--share {mode} is the smallest for {names}"
    if blocked:
        what = "pooling" if blocked[0].code == "not-pooled" else "merging"
        message += f" ({what} was held back in {blocked[0].member_name}: {blocked[0].message})"
    return finding("mode-chosen", message, actual=mode)
