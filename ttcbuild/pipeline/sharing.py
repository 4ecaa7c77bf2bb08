"""The sharing step of the pipeline."""

from collections.abc import Sequence
from functools import partial

from ttcbuild.files import formats
from ttcbuild.options.building import BuildOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.modes import Constraints, Shared, share


def shared_members(
    members: Sequence[Member], options: BuildOptions, file_format: str, store: TableStore
) -> Shared:
    """The members of one output file, as `--share` stores them."""
    is_woff2 = file_format == "woff2"
    constraints = Constraints(
        allows_pools=not is_woff2,
        allows_new_ids=not options.keeps_glyph_ids,
        compressed_size=partial(_woff2_size, options) if is_woff2 else None,
    )
    return share(members, options.share, store, options.progress, constraints)


def _woff2_size(options: BuildOptions, members: list[Member]) -> int:
    layout = formats.plan_file(members, "woff2", options.header_version, None)
    chunks = formats.encode("", layout, "woff2", [], options.brotli_quality, options.progress)
    return sum(map(len, chunks))
