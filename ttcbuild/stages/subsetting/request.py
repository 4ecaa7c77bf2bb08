"""A subset as it was asked for: each member's selection, parsed before any font is read."""

from collections.abc import Sequence

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import matching, member_list
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.reports.model import UncoveredScript
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.selection import Selection, parse_selection

_NO_SELECTION = "say what to keep, with --text, --unicodes, --gids, --glyphs or their -file forms"


class Request:
    def __init__(self, options: SubsetOptions) -> None:
        self._options = options
        self._common = parse_selection(options, options.encoding)
        # Known once it has been applied.
        self.uncovered: list[UncoveredScript] = []
        self._own: dict[int | str, Selection] = {}
        for key, own in (options.members or {}).items():
            self._own[key] = parse_selection(own, options.encoding)
            self._own[key].excluded |= self._common.excluded
        if not self._common.is_given and not self._own:
            raise UsageError(f"no selection: {_NO_SELECTION}")

    def selections(self, members: list[Member], findings: list[Finding]) -> dict[int, Selection]:
        """Of the members that are to be cut, by their numbers."""
        findings += [
            found for each in (self._common, *self._own.values()) for found in each.findings
        ]
        selections = dict(enumerate(self._selections(members)))
        if (number := self._options.font_number) is not None:
            selections = {number: selections[_index(members, number, "--font-number")]}
        for number, selection in selections.items():
            if not selection.is_given:
                raise UsageError(f"{members[number].label} has no selection: {_NO_SELECTION}")
        return selections

    def note_coverage(
        self, subsets: list[Member], selections: list[Selection], findings: list[Finding]
    ) -> None:
        """Report the characters that none of the subsets has."""
        from ttcbuild.stages.subsetting.uncovered import uncovered_findings, uncovered_scripts

        self.uncovered = uncovered_scripts(subsets, selections)
        findings += uncovered_findings(self.uncovered, self._options.require_coverage)

    def _selections(self, members: Sequence[Member]) -> list[Selection]:
        own: dict[int, Selection] = {}
        for key, selection in self._own.items():
            if isinstance(key, int):
                indices = {_index(members, key, "members")}
            else:
                indices = matching(members, key, "members")
            for index in sorted(indices):
                if own.setdefault(index, selection) is not selection:
                    raise UsageError(f"members: {members[index].label} is given two selections")
        return [own.get(index, self._common) for index in range(len(members))]


def _index(members: Sequence[Member], number: int, option: str) -> int:
    if number not in range(len(members)):
        raise UsageError(
            f"{option}: there is no member {number!r}\nthe members are: {member_list(members)}"
        )
    return number
