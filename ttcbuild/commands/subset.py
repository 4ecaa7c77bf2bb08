"""`subset`: the build pipeline with a subsetting stage in it."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.errors import UsageError
from ttcbuild.files.drafts import Output
from ttcbuild.files.inputs import Inputs, matching, member_list
from ttcbuild.options.building import BuildKeywords, check_keywords, parse_settings
from ttcbuild.options.subsetting import OptionKeywords, parse_options
from ttcbuild.pipeline import run as pipeline
from ttcbuild.pipeline.delivery import Cut
from ttcbuild.reports.model import BuildReport
from ttcbuild.sfnt.fontfile import with_pool_sizes
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import Ledger, TableStore
from ttcbuild.subsetting.selection import Selection, SelectionKeywords, parse_selection

_NO_SELECTION = "say what to keep, with --text, --unicodes, --gids, --glyphs or their -file forms"


class SubsetKeywords(SelectionKeywords, OptionKeywords, BuildKeywords, total=False):
    members: Mapping[int | str, SelectionKeywords]


def subset(inputs: Inputs, output: Output, **options: Unpack[SubsetKeywords]) -> BuildReport:
    """Cut fonts to a selection and pack them, keeping the outlines that members share shared.

    The options are the command's long flags, and those of `build`. `members` maps an index or a
    PostScript name pattern to that member's own selection.
    """
    request = Request(options)
    return pipeline.run(inputs, output, request.settings, request.apply)


def _given(keywords: Mapping[str, Any], kind: type) -> Any:
    names = kind.__annotations__
    return {name: value for name, value in keywords.items() if name in names and value is not None}


class Request:
    """The options of a subset, checked and parsed before any font is read."""

    def __init__(self, keywords: SubsetKeywords) -> None:
        check_keywords(keywords, SubsetKeywords.__annotations__, "subset")
        self.settings = parse_settings(_given(keywords, BuildKeywords))
        self._options = parse_options(_given(keywords, OptionKeywords))
        encoding = self._options.encoding
        self._common = parse_selection(_given(keywords, SelectionKeywords), encoding)
        self._own: dict[int | str, Selection] = {}
        for key, own in (keywords.get("members") or {}).items():
            check_keywords(
                own, SelectionKeywords.__annotations__, f"the selection of member {key!r}"
            )
            self._own[key] = parse_selection(_given(own, SelectionKeywords), encoding)
            self._own[key].excluded |= self._common.excluded
        if not self._common.is_given and not self._own:
            raise UsageError(f"no selection: {_NO_SELECTION}")

    def apply(self, members: list[Member], findings: list[Finding]) -> list[Cut]:
        from ttcbuild.subsetting.stage import subset_members

        selections = self._selections(members)
        if (number := self._options.font_number) is not None:
            index = _index(members, number, "--font-number")
            members, selections = [members[index]], [selections[index]]
        for member, selection in zip(members, selections, strict=True):
            if not selection.is_given:
                raise UsageError(f"{member.label} has no selection: {_NO_SELECTION}")
        cuts = subset_members(members, selections, self._options, findings, self.settings.progress)
        return _pooled_again(cuts, findings) if self.settings.share == "tables" else cuts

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


def _pooled_again(cuts: list[Cut], findings: list[Finding]) -> list[Cut]:
    """Members of a pool have their own glyph IDs and are cut alone, but shared an outline table."""
    pools: dict[Table, list[int]] = {}
    for index, (member, source, _) in enumerate(cuts):
        if source.pool_size > 1 and "glyf" in member.tables:
            pools.setdefault(source.tables["glyf"], []).append(index)
    if not pools:
        return cuts
    from ttcbuild.sharing.pooling.pool import pool_glyphs

    ledger = Ledger([cut.member for cut in cuts], TableStore())
    for indices in pools.values():
        pool_glyphs(ledger, indices, findings, None)
    members = with_pool_sizes(ledger.members)
    return [cut._replace(member=member) for cut, member in zip(cuts, members, strict=True)]
