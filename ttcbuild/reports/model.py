"""The reports. Their fields are the keys of the JSON output too."""

from typing import Any

from ttcbuild.diagnostics.findings import Finding
from ttcbuild.diagnostics.frozen import Frozen
from ttcbuild.sfnt import names
from ttcbuild.sfnt.layout import standalone_size
from ttcbuild.sfnt.member import Member


class MemberReport(Frozen):
    """A member in `file`. The fields after `size` are set only where they apply."""

    file: str
    index: int
    postscript_name: str
    family_name: str
    style_name: str
    full_name: str
    outlines: str
    glyph_count: int
    size: int
    source: str | None = None
    source_glyph_count: int | None = None
    source_size: int | None = None
    missing: tuple[int, ...] = ()
    match: str | None = None


def describe(member: Member, source: Member | None = None, **more: Any) -> MemberReport:
    if source:
        more |= {
            "source": source.origin,
            "source_glyph_count": source.glyph_count,
            "source_size": standalone_size(source.unsealed()),
        }
    return MemberReport(
        member.file,
        member.position,
        member.postscript_name,
        member.name(names.FAMILY),
        member.name(names.STYLE),
        member.name(names.FULL_NAME),
        member.outlines,
        member.glyph_count,
        standalone_size(member),
        **more,
    )


class FileReport(Frozen):
    path: str
    format: str
    size: int
    member_count: int


class Report(Frozen):
    ok: bool
    size: int
    files: list[FileReport]
    members: list[MemberReport]
    findings: list[Finding]


class BuildReport(Report):
    share: str
    input_size: int
    saved: int
    saved_by_tables: int
    saved_by_glyphs: int
    shared_tables: list[str]
    dry_run: bool
