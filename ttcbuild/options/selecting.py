"""The options that say what a subset keeps."""

from collections.abc import Iterable

from ttcbuild.files.inputs import Path
from ttcbuild.options.common import Strings, strings
from ttcbuild.options.option import Option, Options

Numbers = str | int | Iterable[str | int | range]
Paths = Path | Iterable[Path]


def _numbers(help: str, name: str = "") -> Option[Numbers, Numbers]:
    return Option("numbers", "LIST", help, default=(), name=name)


def _files(help: str = "the same, from a file") -> Option[Paths, Paths]:
    return Option("paths", "FILE", help, default=())


class SelectionOptions(Options):
    heading = "selection", "These accumulate."

    text: Strings = strings("TEXT", "keep these characters")
    text_file: Option[Paths, Paths] = _files(
        "keep the characters and escapes of this file, folder or pattern, or - for stdin"
    )
    unicodes: Option[Numbers, Numbers] = _numbers(
        "keep these hex code points, such as 20-7E,U+4??, or *"
    )
    unicodes_file: Option[Paths, Paths] = _files()
    exclude_unicodes: Option[Numbers, Numbers] = _numbers(
        "remove these code points from everything else", name="unicodes-"
    )
    gids: Option[Numbers, Numbers] = _numbers("keep these glyph IDs, such as 1,5-9, or *")
    gids_file: Option[Paths, Paths] = _files()
    glyphs: Strings = strings("LIST", "keep these glyph names, or *")
    glyphs_file: Option[Paths, Paths] = _files()
