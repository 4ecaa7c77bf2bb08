"""What a subset is asked to keep, from arguments and files.

A `Selection` holds characters and glyphs as they were asked for, whatever the font.
`Selections` parses all those of a run, and then says which one applies to each member.
"""

import operator
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import SupportsIndex

from ttcbuild.diagnostics.context import tell_all
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import NEXT_LINE, UsageError
from ttcbuild.files.inputs import as_list, matching_members, member_list
from ttcbuild.files.text import read_text
from ttcbuild.options import values
from ttcbuild.options.subsetting import Numbers, Paths, SelectionOptions, SubsetOptions
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_GLYPHS
from ttcbuild.sfnt.member import Member
from ttcbuild.strings.collected_text import CollectedText
from ttcbuild.tables.cmap.code_points import CodePoints

_ENCODING_REMEDY = "save it as UTF-8, or name its encoding with --encoding"
_NO_SELECTION = "say what to keep, with --text, --unicodes, --gids, --glyphs or their -file forms"


@dataclass(eq=False)
class Selection:
    """The characters and glyphs that were asked for, whatever the font."""

    all_characters: bool = False
    all_glyphs: bool = False
    # This may be all of Unicode, so intersect it with a font's characters rather than walk it.
    characters: Set[int] = frozenset()
    # Those of `characters` that are kept where a member has them, and are never missing.
    optional: set[int] = field(default_factory=set)
    # A bounded sample of the text's lines, for the self-check to shape.
    texts: list[str] = field(default_factory=list)
    excluded: Set[int] = frozenset()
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
    # These two are filled only for the options that set the text: every distinct line of it, and
    # what is asked for apart from it, whose neighbours are unknown.
    strings: Sequence[str] = ()
    open_part: "Selection | None" = None

    def with_characters(self, codes: Set[int]) -> "Selection":
        """A copy that asks for exactly these characters."""
        return replace(self, all_characters=False, characters=codes)

    def first_places(self, groups: Mapping[str, CodePoints]) -> dict[str, str]:
        """For each group of characters, the first place that asks for one, such as `th.json:3`."""
        in_text = self.collected.code_points()
        used = {key: in_text.intersection(codes) for key, codes in groups.items() if in_text}
        places = self.collected.first_places(used)
        for key in groups.keys() - places.keys():
            for span, where in self.listed.items():
                if groups[key].overlaps(span):
                    places[key] = where
                    break
        return places


class Selections:
    """The common selection, and those that single members have instead.

    They are parsed before any font is read, so that a mistake in one is reported at once.
    """

    def __init__(self, options: SubsetOptions) -> None:
        self._font_number = options.font_number
        self._common = parse_selection(options, options.encoding, options.reads_strings)
        self._own: dict[int | str, Selection] = {}
        for key, own in (options.members or {}).items():
            selection = parse_selection(own, options.encoding, options.reads_strings)
            selection.excluded |= self._common.excluded
            if selection.open_part:
                selection.open_part.excluded = selection.excluded
            self._own[key] = selection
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
        known = f"the members are: {member_list(members)}"
        raise UsageError(f"{option}: there is no member {number!r}{NEXT_LINE}{known}")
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
            lines = list(values.lines(read_text(path, encoding, _ENCODING_REMEDY), path))
            if not any(line.strip() for line, _ in lines):
                selection.findings.append(finding("text-file-empty", "it holds no text", path))
            yield from lines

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
    in_text, by_number = selection.characters, CodePoints(selection.listed)
    optional = map(ord, selection.collected.optional - set("\r\n"))
    selection.optional = {c for c in optional if c not in in_text and c not in by_number}
    selection.characters = in_text | selection.optional
    if by_number:
        selection.characters = by_number | selection.characters

    items = listed(options.exclude_unicodes, "--unicodes-=")
    spans = dict(_ranges(items, values.code_points, LAST_CODE_POINT))
    if None in spans:
        raise UsageError("--unicodes-=* would remove every character")
    selection.excluded = CodePoints(filter(None, spans)) or frozenset()
    # An exclusion that is given alone means all characters but these.
    selection.all_characters |= options.given(SelectionOptions) == {"exclude_unicodes"}

    items = listed(options.gids, "--gids", options.gids_file)
    spans = dict(_ranges(items, values.glyph_ids, MAX_GLYPHS))
    selection.glyph_ids = {span: where for span, where in spans.items() if span}

    items = listed(options.glyphs, "--glyphs", options.glyphs_file)
    names = {name: where for item, where in items for name in values.words(str(item))}
    selection.all_glyphs = bool(names.pop(values.EVERYTHING, None)) or None in spans
    selection.glyph_names = names
    if keeps_strings:
        selection.strings = selection.collected.strings()
        open_characters = by_number | selection.collected.open_code_points()
        selection.open_part = replace(selection, characters=open_characters, strings=())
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
        selection.characters -= {ord(values.EVERYTHING)}


def _ranges(
    items: Iterable[tuple[object, str]],
    parse: Callable[[str, str], Iterator[range | None]],
    limit: int,
) -> Iterator[tuple[range | None, str]]:
    """The ranges that strings, numbers and ranges stand for, each with its place. None is `*`."""
    for item, where in items:
        if isinstance(item, str):
            yield from ((span, where) for span in parse(item, where))
        elif isinstance(item, int | SupportsIndex):
            number = operator.index(item)
            yield values.checked_range(number, number, limit, item, where), where
        elif not isinstance(item, range):
            raise UsageError(f"{where}: {item!r} is no number, range or string")
        elif item.step != 1:
            yield from _ranges(((number, where) for number in item), parse, limit)
        elif item:
            yield values.checked_range(item[0], item[-1], limit, item, where), where
