"""What is kept of any amount of text: its characters, their origins, and a sample to shape."""

import re
from collections.abc import Callable, Mapping, Set
from typing import Protocol

# Sizes are in characters.
_SAMPLE_SIZE = 20_000
_PIECE_SIZE, _PIECES_AT_ONCE = 200, 4
# The pattern of known characters is compiled again once it has let this many through.
_WORTH_A_NEW_PATTERN = 500_000
_LINE = re.compile(r"[^\r\n]+")


class Searchable(Protocol):
    """A file that can say where in it the first character of each group stands."""

    def first_places(self, groups: Mapping[str, Set[str]]) -> dict[str, str]: ...


# Where text came from: a file that can be searched for the line, or a label such as "--text".
Origin = Searchable | str


class CollectedText:
    """Takes text piece by piece, in memory that does not grow with its length.

    The sample starts as the first distinct lines. Once those fill it, up to half of it is given
    over to pieces of later texts that bring new characters.

    With `keeps_strings` it also holds every distinct line that is shown, for `--exact-text`.
    """

    def __init__(self, keeps_strings: bool = False) -> None:
        self.keeps_strings = keeps_strings
        # Whole strings as the app shows them. Their characters come by `add_written`.
        self.shown: dict[str, None] = {}
        # Characters that get their neighbours at run time, such as the digits for a placeholder.
        self.open_characters: set[str] = set()
        # Each character with its first origin, in the order in which the origins were added.
        self._characters: dict[str, Origin] = dict.fromkeys("\r\n", "")
        # Characters that the text may turn out to need. A font that lacks one is not at fault.
        self.optional: set[str] = set()
        self._known_pattern = re.compile("[\r\n]+")
        self._unknown_count = 0
        self._first_lines: dict[str, None] = {}
        self._first_room = _SAMPLE_SIZE
        self._later_lines: dict[str, None] = {}
        self._later_room = _SAMPLE_SIZE // 2

    def add(self, text: str, origin: Origin) -> None:
        """Take a text that is shown just as it is written."""
        self.add_written(text, origin, "", str)
        if self.keeps_strings:
            self.shown[text] = None

    def add_written(
        self, text: str, origin: Origin, escaped: str, unescaped: Callable[[str], str]
    ) -> None:
        """`escaped` has what the text's escapes stand for, and `unescaped` puts that in a line."""
        count = len(self._characters)
        self._add_characters(text, origin)
        self._add_characters(escaped, origin)
        if self._first_room > 0:
            self._add_first_lines(text, unescaped)
        if self._first_room <= 0 and self._later_room > 0 and len(self._characters) > count:
            self._add_later_lines(text, unescaped)

    def _add_characters(self, text: str, origin: Origin) -> None:
        """Known characters are first removed by a pattern, several times as fast as a set is."""
        unknown = self._known_pattern.sub("", text)
        self._characters |= dict.fromkeys(set(unknown).difference(self._characters), origin)
        self._unknown_count += len(unknown)
        if self._unknown_count > _WORTH_A_NEW_PATTERN:
            # Characters beyond the BMP are left out, since a pattern would try them one by one.
            known = "".join(character for character in self._characters if character <= "\uffff")
            self._known_pattern, self._unknown_count = re.compile(f"[{re.escape(known)}]+"), 0

    def _add_first_lines(self, text: str, unescaped: Callable[[str], str]) -> None:
        for written in dict.fromkeys(_LINE.findall(text)):
            if (line := unescaped(written)) not in self._first_lines:
                self._first_lines[line] = None
                self._first_room -= len(line)
            if self._first_room <= 0:
                return

    def _add_later_lines(self, text: str, unescaped: Callable[[str], str]) -> None:
        """Take a few short pieces, spread evenly over the text."""
        for start in range(0, len(text), len(text) // _PIECES_AT_ONCE + _PIECE_SIZE):
            for line in _LINE.findall(unescaped(text[start : start + _PIECE_SIZE])):
                if line not in self._later_lines:
                    self._later_lines[line] = None
                    self._later_room -= len(line)

    def code_points(self) -> set[int]:
        """The characters of all the text. Line ends are not counted as characters."""
        return set(map(ord, self._characters.keys() - set("\r\n")))

    def strings(self) -> list[str]:
        """Every distinct line that is shown, if `keeps_strings`. It has only `code_points`."""
        text = "\n".join(self.shown)
        for stray in set(text).difference(self._characters):
            text = text.replace(stray, "\n")
        return list(dict.fromkeys(_LINE.findall(text)))

    def open_code_points(self) -> set[int]:
        """The characters that may stand in other words than those of `strings`."""
        characters = self.open_characters.intersection(self._characters) | self.optional
        return set(map(ord, characters - set("\r\n")))

    def first_places(self, groups: Mapping[str, Set[int]]) -> dict[str, str]:
        """For each group of code points that the text uses, where one of them first occurs."""
        key_of = {chr(code): key for key, codes in groups.items() for code in codes}
        first_origins: dict[str, Origin] = {}
        for character, origin in self._characters.items():
            if character in key_of:
                first_origins.setdefault(key_of[character], origin)
        places: dict[str, str] = {}
        for origin in dict.fromkeys(first_origins.values()):
            keys = [key for key, first in first_origins.items() if first == origin]
            if isinstance(origin, str):
                places |= dict.fromkeys(keys, origin)
            else:
                places |= origin.first_places({key: set(map(chr, groups[key])) for key in keys})
        return places

    def sample(self) -> list[str]:
        """Distinct lines to shape, or pieces of lines. A short text is given in full."""
        lines, room = [], _SAMPLE_SIZE
        for line in self._later_lines | self._first_lines:
            # A piece that was cut inside an escape may show a character that the text lacks.
            known = filter(self._characters.__contains__, line[:room].replace("\n", ""))
            lines.append("".join(known))
            room -= len(lines[-1])
        return list(filter(None, lines))
