"""From a file of any format to its members."""

from collections.abc import Sequence

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile, read_sfnt
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import Storage, open_storage


def read_file(storage: Storage) -> FontFile:
    """Parse a font, collection, WOFF or WOFF2 file. Its first bytes tell which it is."""
    kind = file_format(storage)
    if kind == "woff":
        from ttcbuild.webfonts.woff import read_woff

        return read_woff(storage)
    if kind == "woff2":
        from ttcbuild.webfonts.woff2 import read_woff2

        return read_woff2(storage)
    return read_sfnt(storage)


def read_without_outlines(path: str) -> Sequence[Member]:
    """The members of a file, quickly. Those of a WOFF2 file lack the tables that need decoding."""
    storage = open_storage(path)
    if file_format(storage) == "woff2":
        from ttcbuild.webfonts.woff2 import read_plain_tables

        return read_plain_tables(storage)
    return read_file(storage).members
