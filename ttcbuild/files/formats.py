"""What an output's name asks for, and its bytes in that format."""

import os
from collections.abc import Iterable, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import NEXT_LINE, OutputError, UsageError
from ttcbuild.files.drafts import Destination, name_of
from ttcbuild.sfnt.limits import MAX_FILE_SIZE, MAX_MEMBERS
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Chunk
from ttcbuild.sfnt.writer import FileLayout, file_chunks, plan_layout

_FORMATS = {".ttf": "font", ".otf": "font", ".woff": "woff", ".woff2": "woff2"}


def format_of(destination: Destination) -> str:
    return _FORMATS.get(os.path.splitext(name_of(destination))[1].lower(), "collection")


def check_member_count(name: str, count: int, may_be_collection: bool) -> None:
    if count > 1 and not may_be_collection:
        raise UsageError(
            f"{name}: this kind of file holds one font, and there are {count}{NEXT_LINE}"
            "choose one, as in 'a.ttc#0', or name the output .ttc, .otc or .woff2 without --flavor"
        )
    if count > MAX_MEMBERS:
        raise UsageError(
            f"{name}: {count:,} members pass the limit of {MAX_MEMBERS:,}; use --split"
        )


def plan_file(
    members: Sequence[Member], file_format: str, header: int | None, dsig: bytes | None
) -> FileLayout:
    """Lay out a file's tables. One member gets a collection's header only in a collection."""
    if file_format == "woff2":
        from ttcbuild.webfonts.woff2_writer import shareable_in_woff2

        members = shareable_in_woff2(members)
    is_collection = file_format == "collection" or len(members) > 1
    return plan_layout(members, (header or 1) if is_collection else None, dsig)


def check_size(name: str, layout: FileLayout) -> None:
    if layout.size > MAX_FILE_SIZE:
        raise OutputError(
            f"{name}: it would have {layout.size:,} bytes, past the format's limit of 4 GiB; "
            "use --split size=1GiB"
        )


def encode(name: str, layout: FileLayout, file_format: str, quality: int) -> Iterable[Chunk]:
    """The bytes of a planned file. `quality` is Brotli's."""
    if file_format == "woff":
        from ttcbuild.webfonts.woff import woff_bytes

        return [woff_bytes(layout.members[0])]
    if file_format == "woff2":
        from ttcbuild.webfonts.woff2_writer import woff2_bytes

        message = "WOFF2 sets bit 11 of head.flags"
        if any("glyf" in member.tables for member in layout.members):
            message += ", and encodes 'glyf' anew with the same outlines"
        tell(finding("woff2-normalized", message, name))
        if (count := len(layout.members)) > 1:
            message = f"it holds {count:,} fonts, and browsers use only the first"
            tell(finding("woff2-collection", message, name))
        return [woff2_bytes(layout, quality)]
    return file_chunks(layout)
