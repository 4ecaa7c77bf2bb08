"""From what the user typed to files: folders, patterns, @lists and #selectors."""

import os
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from ttcbuild.errors import InputError, cause_of
from ttcbuild.files.text import as_path, read_text
from ttcbuild.sfnt.sniff import FORMATS

FONT_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc", ".woff", ".woff2")

_MOST_FOLDERS_SEARCHED = 2000
_BUT_OWN = ", apart from what this run writes or verifies"


class Location(NamedTuple):
    path: str
    selector: str | None = None

    def __str__(self) -> str:
        return self.path if self.selector is None else f"{self.path}#{self.selector}"


def is_pattern(text: str) -> bool:
    return any(character in text for character in "*?[")


class Locator:
    """Relative paths start at `base`. Folders and patterns pass over what `is_output` knows."""

    def __init__(
        self, base: str = "", is_output: Callable[[str], bool] | None = None, in_place: bool = False
    ) -> None:
        """With `in_place`, the outputs are taken after all where there is nothing else."""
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
        if text.startswith("@") and not self.exists(os.path.join(self.base, text)):
            return list(self._listed(os.path.join(self.base, text[1:])))
        skipped_before = len(self.skipped)
        found = self._find(self.base, text)
        if not found:
            cause = "no font matches this pattern" if is_pattern(text) else "no such file"
            cause += _BUT_OWN if len(self.skipped) > skipped_before else ""
            raise InputError(f"{os.path.join(self.base, text)}: {cause}")
        return found

    def _find(self, base: str, text: str) -> list[Location]:
        """A file that really has the name wins over a selector, and that over a pattern."""
        path = os.path.join(base, text)
        if text and self.is_folder(path):
            all_fonts = _in_order(self.fonts_in(path))
            if not (fonts := self._without_outputs(all_fonts)):
                but = _BUT_OWN if all_fonts else ""
                raise InputError(f"{path}: the folder holds no fonts{but}{_advice_below(path)}")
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
        # A whole tree is read as its folders are, where licences and the like are passed over.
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


def _advice_below(folder: str) -> str:
    """For the root of an unpacked package, whose fonts lie some levels down."""
    for place, folders, names in islice(os.walk(folder), _MOST_FOLDERS_SEARCHED):
        folders[:] = [name for name in folders if not name.startswith(".")]
        has_fonts = any(name.lower().endswith(FONT_SUFFIXES) and name[0] != "." for name in names)
        if has_fonts and place != folder:
            return f"; for those in the folders below it, give '{os.path.join(folder, '**')}'"
    return ""


def _is_font(path: str) -> bool:
    """By suffix too: a broken font has to be an error, not a member that went missing."""
    if os.path.isdir(path):
        return False
    if path.lower().endswith(FONT_SUFFIXES):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(5)
    except OSError as error:
        raise InputError(f"{path}: {cause_of(error)}") from error
    return start[:4] in FORMATS and (start[:4] != b"true" or start[4:] == b"\0")
