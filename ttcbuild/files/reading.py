"""From a file of any format to its members."""

from ttcbuild.sfnt.fontfile import FontFile
from ttcbuild.sfnt.reader import read_sfnt
from ttcbuild.sfnt.sniff import file_format
from ttcbuild.sfnt.storage import Storage, open_storage


def read_file(storage: Storage) -> FontFile:
    kind = file_format(storage)
    if kind == "woff":
        from ttcbuild.webfonts.woff import read_woff

        return read_woff(storage)
    if kind == "woff2":
        from ttcbuild.webfonts.woff2 import read_woff2

        return read_woff2(storage)
    return read_sfnt(storage)


def postscript_names(path: str) -> list[str]:
    """Of the members of a file, without decoding their outlines."""
    storage = open_storage(path)
    if file_format(storage) == "woff2":
        from ttcbuild.webfonts.woff2 import read_postscript_names

        return read_postscript_names(storage)
    return [member.postscript_name for member in read_file(storage).members]
