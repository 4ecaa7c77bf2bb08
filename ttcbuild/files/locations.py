"""From what the user typed to files: folders, patterns, @lists and #selectors.

An argument is taken for the first of these that fits:

1. `@list.txt`, unless a file has that very name. Each of its lines goes through the steps below.
2. A folder, which gives the fonts directly in it.
3. A file.
4. A file and a selector, as in `Family.ttc#2`.
5. A pattern, or else a pattern and a selector.
"""

import os
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from ttcbuild.errors import InputError, cause_of
from ttcbuild.files.text import as_path, opened, read_text
from ttcbuild.sfnt.sniff import FORMATS

FONT_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2")

_MOST_FOLDERS_SEARCHED = 2000
_APART_FROM_OUTPUTS = ", apart from what this run writes or verifies"


class Location(NamedTuple):
    """A file, and the index or PostScript name after its `#`, if one was given."""

    path: str
    selector: str | None = None

    def __str__(self) -> str:
        return self.path if self.selector is None else f"{self.path}#{self.selector}"


def is_pattern(text: str) -> bool:
    return any(character in text for character in "*?[")


class Locator:
    """Finds the files that an argument names.

    It sees the disk through `exists`, `is_folder`, `fonts_in` and `matches`, so that a subclass can
    add files that are yet to be written.
    """

    def __init__(
        self, base: str = "", is_output: Callable[[str], bool] | None = None, in_place: bool = False
    ) -> None:
        """Relative paths start at `base`.

        Folders and patterns pass over the files for which `is_output` is true, and note them in
        `skipped`. With `in_place`, those files are taken after all if there are no others.
        """
        self.base = base
        self.skipped: list[str] = []
        self._is_output, self._in_place = is_output, in_place

    def exists(self, path: str) -> bool:
        return os.path.exists(path)

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path)

    def fonts_in(self, folder: str) -> list[str]:
        try:
            names = [name for name in os.listdir(folder) if not name.startswith(".")]
        except OSError as error:
            raise InputError(f"{folder}: {cause_of(error)}") from error
        return [path for name in names if _is_font(path := os.path.join(folder, name))]

    def matches(self, base: str, pattern: str) -> list[str]:
        import glob

        return glob.glob(os.path.join(glob.escape(base), pattern), recursive=True)

    def locate(self, text: str) -> list[Location]:
        """The files that one argument names. Raises InputError if there are none."""
        if text.startswith("@") and not self.exists(os.path.join(self.base, text)):
            return list(self._listed(os.path.join(self.base, text[1:])))
        skipped_before = len(self.skipped)
        found = self._find(self.base, text)
        if not found:
            cause = "no font matches this pattern" if is_pattern(text) else "no such file"
            if len(self.skipped) > skipped_before:
                cause += _APART_FROM_OUTPUTS
            raise InputError(f"{os.path.join(self.base, text)}: {cause}")
        return found

    def _find(self, base: str, text: str) -> list[Location]:
        """Steps 2 to 5. The list is empty if nothing fits."""
        path = os.path.join(base, text)
        if text and self.is_folder(path):
            all_fonts = _in_order(self.fonts_in(path))
            if not (fonts := self._without_outputs(all_fonts)):
                but = _APART_FROM_OUTPUTS if all_fonts else ""
                raise InputError(f"{path}: the folder holds no fonts{but}{_subfolder_advice(path)}")
            return [Location(font) for font in fonts]
        if text and self.exists(path):
            return [Location(path)]
        for cut in reversed([i for i, character in enumerate(text) if character == "#"]):
            file = os.path.join(base, text[:cut])
            if cut and self.exists(file) and not self.is_folder(file):
                return [Location(file, text[cut + 1 :])]
        if not is_pattern(text):
            return []
        if found := self._expand(base, text, None):
            return found
        pattern, mark, selector = text.rpartition("#")
        return self._expand(base, pattern, selector) if mark else []

    def _expand(self, base: str, pattern: str, selector: str | None) -> list[Location]:
        # A pattern such as `fonts/**` takes only fonts, as a folder does, and not licences too.
        is_tree = "**" in pattern and not os.path.basename(pattern).strip("*")
        paths = []
        for match in _in_order(self.matches(base, pattern)):
            if self.is_folder(match):
                paths += _in_order(self.fonts_in(match))
            elif not is_tree or _is_font(match):
                paths.append(match)
        kept = self._without_outputs(list(dict.fromkeys(paths)))
        return [Location(path, selector) for path in kept]

    def _without_outputs(self, paths: list[str]) -> list[str]:
        outputs = set(filter(self._is_output, paths)) if self._is_output else set()
        if self._in_place and len(outputs) == len(paths):
            return paths
        self.skipped += [path for path in paths if path in outputs]
        return [path for path in paths if path not in outputs]

    def _listed(self, path: str) -> Iterator[Location]:
        """The files of an @list. A line is tried from the list's folder first, then from `base`."""
        lines = enumerate((line.strip() for line in read_text(path).split("\n")), 1)
        entries = [(number, line) for number, line in lines if line and line[0] != "#"]
        if not entries:
            raise InputError(f"{path}: the list names no fonts")
        for number, line in entries:
            # Windows' "Copy as path" adds the quotes.
            entry = as_path(line[1:-1] if line[0] == line[-1] == '"' else line)
            found = self._find(os.path.dirname(path), entry) or self._find(self.base, entry)
            if not found:
                raise InputError(f"{path}:{number}: no such file: {entry}")
            yield from found


def _in_order(paths: list[str]) -> list[str]:
    return sorted(set(paths), key=lambda path: path.split(os.sep))


def _subfolder_advice(folder: str) -> str:
    """A hint for a folder whose fonts lie further down, as in an unpacked package."""
    for place, folders, names in islice(os.walk(folder), _MOST_FOLDERS_SEARCHED):
        folders[:] = [name for name in folders if not name.startswith(".")]
        has_fonts = any(name.lower().endswith(FONT_SUFFIXES) and name[0] != "." for name in names)
        if has_fonts and place != folder:
            return f"; for those in the folders below it, give '{os.path.join(folder, '**')}'"
    return ""


def _is_font(path: str) -> bool:
    """A suffix is enough, so that a broken font gives an error and does not silently go missing."""
    if os.path.isdir(path):
        return False
    if path.lower().endswith(FONT_SUFFIXES):
        return True
    if not os.path.isfile(path):
        return False
    with opened(path) as file:
        start = file.read(5)
    # Text may start with "true" as well. In a font, the high byte of numTables follows.
    return start[:4] in FORMATS and (start[:4] != b"true" or start[4:] == b"\0")
