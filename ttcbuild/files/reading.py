"""From a file of any format to its members."""

from ttcbuild.sfnt.fontfile import FontFile
from ttcbuild.sfnt.reader import read_sfnt
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import Storage


def read_file(storage: Storage) -> FontFile:
    kind = file_format(storage)
    if kind == "woff":
        from ttcbuild.webfonts.woff import read_woff

        return read_woff(storage)
    if kind == "woff2":
        from ttcbuild.webfonts.woff2 import read_woff2

        return read_woff2(storage)
    return read_sfnt(storage)
