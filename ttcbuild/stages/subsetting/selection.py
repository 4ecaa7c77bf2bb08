"""What to keep, gathered from arguments and files."""

import os
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from operator import index
from typing import SupportsIndex

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import UsageError
from ttcbuild.files.gathering import Gathered
from ttcbuild.files.inputs import as_list
from ttcbuild.files.text import read_text
from ttcbuild.options import syntax
from ttcbuild.options.selecting import Numbers, Paths, SelectionOptions
from ttcbuild.sfnt.limits import LAST_CODE_POINT, MAX_GLYPHS

_ENCODING_REMEDY = "save it as UTF-8, or name its encoding with --encoding"


@dataclass(eq=False)
class Selection:
    all_characters: bool = False
    all_glyphs: bool = False
    characters: set[int] = field(default_factory=set)
    # Those of `characters` that are kept where a member has them, and are never missing.
    optional: set[int] = field(default_factory=set)
    # A bounded sample of the text's lines, for the self-check to shape.
    texts: list[str] = field(default_factory=list)
    excluded: set[int] = field(default_factory=set)
    # With the place where each was asked for.
    glyph_ids: dict[range, str] = field(default_factory=dict)
    glyph_names: dict[str, str] = field(default_factory=dict)
    is_given: bool = False
    # Notes on how it was given.
    findings: list[Finding] = field(default_factory=list)
    # Where the characters were asked for: in text, and by their code points.
    gathered: Gathered = field(default_factory=Gathered)
    listed: dict[range, str] = field(default_factory=dict)

    def first_places(self, groups: Mapping[str, Set[int]]) -> dict[str, str]:
        """For each group of characters, the first place that asks for one, such as `th.json:3`."""
        places = self.gathered.first_places(groups)
        for key in groups.keys() - places.keys():
            codes = sorted(groups[key])
            for span, where in self.listed.items():
                if bisect_left(codes, span.start) < bisect_left(codes, span.stop):
                    places[key] = where
                    break
        return places


def parse_selection(options: SelectionOptions, encoding: str | None) -> Selection:
    def listed(given: Numbers, option: str, paths: Paths = ()) -> Iterator[tuple[object, str]]:
        for item in [given] if isinstance(given, range) else as_list(given):
            yield item, option
        for path in map(os.fspath, as_list(paths)):
            yield from syntax.lines(read_text(path, encoding, _ENCODING_REMEDY), path)

    selection = Selection(is_given=bool(options.given(SelectionOptions)))
    _add_text(selection, options, encoding)

    items = listed(options.unicodes, "--unicodes", options.unicodes_file)
    for span, where in _ranges(items, syntax.code_points, LAST_CODE_POINT):
        if span is None:
            selection.all_characters = True
        else:
            selection.listed.setdefault(span, where)
    selection.characters |= union(selection.listed)
    selection.optional = set(map(ord, selection.gathered.optional - set("\r\n")))
    selection.optional -= selection.characters
    selection.characters |= selection.optional

    items = listed(options.exclude_unicodes, "--unicodes-=")
    spans = dict(_ranges(items, syntax.code_points, LAST_CODE_POINT))
    if None in spans:
        raise UsageError("--unicodes-=* would remove every character")
    selection.excluded = union(spans)
    # With nothing else to remove from, it removes from everything.
    selection.all_characters |= options.given(SelectionOptions) == {"exclude_unicodes"}

    items = listed(options.gids, "--gids", options.gids_file)
    spans = dict(_ranges(items, syntax.glyph_ids, MAX_GLYPHS))
    selection.glyph_ids = {span: where for span, where in spans.items() if span}

    items = listed(options.glyphs, "--glyphs", options.glyphs_file)
    names = {name: where for item, where in items for name in syntax.words(str(item))}
    selection.all_glyphs = bool(names.pop(syntax.EVERYTHING, None)) or None in spans
    selection.glyph_names = names
    return selection


def _add_text(selection: Selection, options: SelectionOptions, encoding: str | None) -> None:
    gathered = selection.gathered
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
        gathered.add(text, "--text")
    if paths := [os.fspath(path) for path in as_list(options.text_file)]:
        from ttcbuild.files.strings import read_strings

        selection.findings += read_strings(paths, encoding, _ENCODING_REMEDY, gathered)
    selection.characters, selection.texts = gathered.code_points(), gathered.sample()
    # Among other texts, a star is just a character.
    if list(options.text) == [syntax.EVERYTHING]:
        selection.all_characters = True
        selection.characters.discard(ord(syntax.EVERYTHING))


def _ranges(
    items: Iterable[tuple[object, str]],
    parse: Callable[[str, str], Iterator[range | None]],
    limit: int,
) -> Iterator[tuple[range | None, str]]:
    for item, where in items:
        if isinstance(item, str):
            yield from ((span, where) for span in parse(item, where))
        elif isinstance(item, SupportsIndex):
            yield syntax.checked_range(index(item), index(item), limit, item, where), where
        elif not isinstance(item, range):
            raise UsageError(f"{where}: {item!r} is no number, range or string")
        elif item.step != 1:
            yield from _ranges(((number, where) for number in item), parse, limit)
        elif item:
            yield syntax.checked_range(item[0], item[-1], limit, item, where), where


def union(spans: Iterable[range | None]) -> set[int]:
    """In time that does not grow with how often the ranges overlap."""
    numbers: set[int] = set()
    reached = 0
    for start, stop in sorted((span.start, span.stop) for span in spans if span):
        numbers.update(range(max(start, reached), stop))
        reached = max(reached, stop)
    return numbers
