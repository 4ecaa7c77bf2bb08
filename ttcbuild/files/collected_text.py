"""What is kept of any amount of text: its characters, their origins, and a sample to shape."""

import re
from collections.abc import Callable, Mapping, Set
from typing import Protocol

_SAMPLE_SIZE, _PIECE_SIZE, _PIECES_AT_ONCE = 20_000, 200, 4
_WORTH_A_NEW_PATTERN = 500_000
_LINE = re.compile(r"[^\r\n]+")


class Searchable(Protocol):
    def first_places(self, groups: Mapping[str, Set[str]]) -> dict[str, str]: ...


# A file that can be searched for the line, or else the place in words.
Origin = Searchable | str


class CollectedText:
    def __init__(self) -> None:
        # Each with where it first came from, and in the order of those origins.
        self._characters: dict[str, Origin] = dict.fromkeys("\r\n", "")
        # Characters that the text may turn out to need. A font that lacks one is not at fault.
        self.optional: set[str] = set()
        self._known, self._taken = re.compile("[\r\n]+"), 0
        self._first_lines: dict[str, None] = {}
        self._room = _SAMPLE_SIZE
        # Once those are full: some of each text that brings new characters, for half the sample.
        self._later_lines: dict[str, None] = {}
        self._later_room = _SAMPLE_SIZE // 2

    def add(
        self, text: str, origin: Origin, escaped: str = "", unescaped: Callable[[str], str] = str
    ) -> None:
        count = len(self._characters)
        self._add_characters(text, origin)
        self._add_characters(escaped, origin)
        if self._room > 0:
            self._add_first_lines(text, unescaped)
        if self._room <= 0 and self._later_room > 0 and len(self._characters) > count:
            for start in range(0, len(text), len(text) // _PIECES_AT_ONCE + _PIECE_SIZE):
                for line in _LINE.findall(unescaped(text[start : start + _PIECE_SIZE])):
                    self._later_room -= len(line) * (line not in self._later_lines)
                    self._later_lines[line] = None

    def _add_characters(self, text: str, origin: Origin) -> None:
        """A pattern passes over known characters several times as fast as a set takes them."""
        unknown = self._known.sub("", text)
        self._characters |= dict.fromkeys(set(unknown).difference(self._characters), origin)
        self._taken += len(unknown)
        if self._taken > _WORTH_A_NEW_PATTERN:
            # Beyond the first plane, a pattern would try them one by one.
            known = "".join(character for character in self._characters if character <= "\uffff")
            self._known, self._taken = re.compile(f"[{re.escape(known)}]+"), 0

    def _add_first_lines(self, text: str, unescaped: Callable[[str], str]) -> None:
        for written in dict.fromkeys(_LINE.findall(text)):
            if (line := unescaped(written)) not in self._first_lines:
                self._first_lines[line] = None
                self._room -= len(line)
            if self._room <= 0:
                return

    def code_points(self) -> set[int]:
        return set(map(ord, self._characters.keys() - set("\r\n")))

    def first_places(self, groups: Mapping[str, Set[int]]) -> dict[str, str]:
        """For each group that has any of the characters, the place of the first."""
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
        """Distinct lines or pieces of them. All the text, if it is short."""
        lines, room = [], _SAMPLE_SIZE
        for line in self._later_lines | self._first_lines:
            # A piece that was cut inside an escape has made up a character.
            lines.append("".join(filter(self._characters.__contains__, line[:room])))
            room -= len(lines[-1])
        return list(filter(None, lines))
