"""What a subset is asked to keep, from arguments and files.

A `Selection` holds characters and glyphs as they were asked for, whatever the font.
`Selections` parses all those of a run, and then says which one applies to each member.
"""

import operator
import os
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import SupportsIndex

from ttcbuild.diagnostics.context import tell_all
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import as_list, matching_members, member_list
from ttcbuild.files.text import read_text
from ttcbuild.options import values
from ttcbuild.options.subsetting import Numbers, Paths, SelectionOptions, SubsetOptions
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_GLYPHS
from ttcbuild.sfnt.member import Member
from ttcbuild.strings.collected_text import CollectedText

_ENCODING_REMEDY = "save it as UTF-8, or name its encoding with --encoding"
_NO_SELECTION = "say what to keep, with --text, --unicodes, --gids, --glyphs or their -file forms"


@dataclass(eq=False)
class Selection:
    """The characters and glyphs that were asked for, whatever the font."""

    all_characters: bool = False
    all_glyphs: bool = False
    characters: set[int] = field(default_factory=set)
    # Those of `characters` that are kept where a member has them, and are never missing.
    optional: set[int] = field(default_factory=set)
    # A bounded sample of the text's lines, for the self-check to shape.
    texts: list[str] = field(default_factory=list)
    excluded: set[int] = field(default_factory=set)
    # Each maps to the place where it was asked for, such as an option or a line of a file.
    glyph_ids: dict[range, str] = field(default_factory=dict)
    glyph_names: dict[str, str] = field(default_factory=dict)
    # Whether any option made this selection, even an empty one.
    is_given: bool = False
    # Notes on how it was given.
    findings: list[Finding] = field(default_factory=list)
    # Where the characters were asked for: in text, and by their code points.
    collected: CollectedText = field(default_factory=CollectedText)
    listed: dict[range, str] = field(default_factory=dict)

    def first_places(self, groups: Mapping[str, Set[int]]) -> dict[str, str]:
        """For each group of characters, the first place that asks for one, such as `th.json:3`."""
        places = self.collected.first_places(groups)
        for key in groups.keys() - places.keys():
            codes = sorted(groups[key])
            for span, where in self.listed.items():
                if bisect_left(codes, span.start) < bisect_left(codes, span.stop):
                    places[key] = where
                    break
        return places


class Selections:
    """The common selection, and those that single members have instead.

    They are parsed before any font is read, so that a mistake in one is reported at once.
    """

    def __init__(self, options: SubsetOptions, keeps_strings: bool = False) -> None:
        """With `keeps_strings`, each selection remembers all of its text, and not just a sample."""
        self._font_number = options.font_number
        self._common = parse_selection(options, options.encoding, keeps_strings)
        self._own: dict[int | str, Selection] = {}
        for key, own in (options.members or {}).items():
            self._own[key] = parse_selection(own, options.encoding, keeps_strings)
            self._own[key].excluded |= self._common.excluded
        if not self._common.is_given and not self._own:
            raise UsageError(f"no selection: {_NO_SELECTION}")

    def by_member(self, members: list[Member]) -> dict[int, Selection]:
        """The selection of each member that is to be cut, by that member's index."""
        for selection in (self._common, *self._own.values()):
            tell_all(selection.findings)
        selections = dict(enumerate(self._selections(members)))
        if (number := self._font_number) is not None:
            selections = {number: selections[_index(members, number, "--font-number")]}
        for number, selection in selections.items():
            if not selection.is_given:
                raise UsageError(f"{members[number].label} has no selection: {_NO_SELECTION}")
        return selections

    def _selections(self, members: Sequence[Member]) -> list[Selection]:
        own: dict[int, Selection] = {}
        for key, selection in self._own.items():
            if isinstance(key, int):
                indices = {_index(members, key, "members")}
            else:
                indices = matching_members(members, key, "members")
            for index in sorted(indices):
                if own.setdefault(index, selection) is not selection:
                    raise UsageError(f"members: {members[index].label} is given two selections")
        return [own.get(index, self._common) for index in range(len(members))]


def _index(members: Sequence[Member], number: int, option: str) -> int:
    """The number, if it is a member's index. Otherwise it raises UsageError."""
    if number not in range(len(members)):
        raise UsageError(
            f"{option}: there is no member {number!r}\nthe members are: {member_list(members)}"
        )
    return number


def parse_selection(
    options: SelectionOptions, encoding: str | None, keeps_strings: bool = False
) -> Selection:
    """The selection that these options make. Files that they name are read in `encoding`."""

    def listed(given: Numbers, option: str, paths: Paths = ()) -> Iterator[tuple[object, str]]:
        """Each item of an option and each line of its files, with where it stands."""
        if isinstance(given, range):
            yield given, option
        else:
            yield from ((item, option) for item in as_list(given))
        for path in map(os.fspath, as_list(paths)):
            yield from values.lines(read_text(path, encoding, _ENCODING_REMEDY), path)

    selection = Selection(
        is_given=bool(options.given(SelectionOptions)),
        collected=CollectedText(keeps_strings=keeps_strings),
    )
    _add_text(selection, options, encoding)

    items = listed(options.unicodes, "--unicodes", options.unicodes_file)
    for span, where in _ranges(items, values.code_points, LAST_CODE_POINT):
        if span is None:
            selection.all_characters = True
        else:
            selection.listed.setdefault(span, where)
    selection.characters |= union(selection.listed)
    selection.optional = set(map(ord, selection.collected.optional - set("\r\n")))
    selection.optional -= selection.characters
    selection.characters |= selection.optional

    items = listed(options.exclude_unicodes, "--unicodes-=")
    spans = dict(_ranges(items, values.code_points, LAST_CODE_POINT))
    if None in spans:
        raise UsageError("--unicodes-=* would remove every character")
    selection.excluded = union(spans)
    # An exclusion that is given alone means all characters but these.
    selection.all_characters |= options.given(SelectionOptions) == {"exclude_unicodes"}

    items = listed(options.gids, "--gids", options.gids_file)
    spans = dict(_ranges(items, values.glyph_ids, MAX_GLYPHS))
    selection.glyph_ids = {span: where for span, where in spans.items() if span}

    items = listed(options.glyphs, "--glyphs", options.glyphs_file)
    names = {name: where for item, where in items for name in values.words(str(item))}
    selection.all_glyphs = bool(names.pop(values.EVERYTHING, None)) or None in spans
    selection.glyph_names = names
    return selection


def _add_text(selection: Selection, options: SelectionOptions, encoding: str | None) -> None:
    collected = selection.collected
    for given in options.text:
        try:
            # In an ASCII locale, the other bytes of an argument arrive as lone surrogates.
            text = given.encode(errors="surrogateescape").decode()
        except UnicodeError:
            message = "--text is not valid Unicode; use --text-file with --encoding"
            raise UsageError(message) from None
        # Punctuation alone is text, though "." and "/" exist everywhere.
        if text.strip("./\\ ") and os.path.exists(given):
            message = f"--text keeps the characters of '{text}', and not of the file by that name"
            selection.findings.append(finding("text-is-path", message))
        collected.add(text, "--text")
    if paths := [os.fspath(path) for path in as_list(options.text_file)]:
        from ttcbuild.strings.reading import read_strings

        selection.findings += read_strings(paths, encoding, _ENCODING_REMEDY, collected)
    selection.characters, selection.texts = collected.code_points(), collected.sample()
    # Among other texts, a star is just a character.
    if list(options.text) == [values.EVERYTHING]:
        selection.all_characters = True
        selection.characters.discard(ord(values.EVERYTHING))


def _ranges(
    items: Iterable[tuple[object, str]],
    parse: Callable[[str, str], Iterator[range | None]],
    limit: int,
) -> Iterator[tuple[range | None, str]]:
    """The ranges that strings, numbers and ranges stand for, each with its place. None is `*`."""
    for item, where in items:
        if isinstance(item, str):
            yield from ((span, where) for span in parse(item, where))
        elif isinstance(item, SupportsIndex):
            number = operator.index(item)
            yield values.checked_range(number, number, limit, item, where), where
        elif not isinstance(item, range):
            raise UsageError(f"{where}: {item!r} is no number, range or string")
        elif item.step != 1:
            yield from _ranges(((number, where) for number in item), parse, limit)
        elif item:
            yield values.checked_range(item[0], item[-1], limit, item, where), where


def union(spans: Iterable[range | None]) -> set[int]:
    """All the numbers in these ranges, in time that does not grow with how often they overlap."""
    numbers: set[int] = set()
    reached = 0
    for start, stop in sorted((span.start, span.stop) for span in spans if span):
        numbers.update(range(max(start, reached), stop))
        reached = max(reached, stop)
    return numbers
