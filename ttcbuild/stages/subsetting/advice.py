"""The note on an option that would save over a quarter of a file.

Each estimate works out roughly which glyphs the option would keep, and has HarfBuzz cut the subset
to those. All of it is done on the subset, which is small, and only if it has glyphs to spare.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import uharfbuzz as hb

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import InputError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.engine import with_substitutes
from ttcbuild.stages.subsetting.fallback import families_of
from ttcbuild.stages.subsetting.rules import is_optional
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.stages.subsetting.typesetting import Piece, Setting, Typesetter
from ttcbuild.tables.cff.reading import subroutine_saving
from ttcbuild.tables.cmap.code_points import CodePoints
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.layout.lists import layout_lists_of, with_lists

_WORTH_A_NOTE = 0.25
# Without the full check, a caller is in a hurry, and only a file of this many bytes is estimated.
_WORTH_A_WAIT = 64_000
_FEWEST_SPARE_GLYPHS = 16
_NOT_BY_GLYPH = ("name", "cmap", "OS/2", "post", "STAT")
_CONDITIONS = {
    "--exact-text": ", if it is to set only the given text",
    "--layout-languages": ", if it needs no other languages' forms",
    "--fallback": ", if the fonts are a stack in this order",
}


def smaller_possible(
    subsets: Sequence[Member], selections: Sequence[Selection], options: SubsetOptions
) -> Iterator[Finding]:
    """A note for each file and each option that is not given, but would make it much smaller."""
    if any(each.all_glyphs or each.glyph_ids or each.glyph_names for each in selections):
        return
    if not options.compares and _size(subsets) < _WORTH_A_WAIT:
        return
    fonts = [_Font(*each) for each in zip(subsets, selections, strict=True)]
    savings: dict[str, Callable[[Sequence[_Font]], int]] = {}
    if options.layout_closure and not options.exact_text and any(s.texts for s in selections):
        savings["--exact-text"] = partial(_saving, _Font.for_its_text, options)
    if options.layout_closure and not (options.layout_languages or options.layout_scripts):
        savings["--layout-languages"] = partial(_saving, _Font.without_languages, options)
    if not options.fallback and _mark_fallbacks(fonts):
        savings["--fallback"] = partial(_saving, _Font.as_fallback, options)
    if not (options.subroutinize or options.desubroutinize or "woff" in options.file_format):
        savings["--subroutinize"] = lambda group: subroutine_saving(group[0].member)
    for file in [[font] for font in fonts] if options.writes_each_alone else [fonts]:
        groups: dict[Hashable, list[_Font]] = {}
        for font in file:
            groups.setdefault(outline_key(font.member), []).append(font)
        for flag, saving in savings.items():
            # An estimate is no reason to fail, and the checks report what is wrong with a font.
            with suppress(InputError, harfbuzz.RunawayError):
                share = sum(map(saving, groups.values())) / _size([f.member for f in file])
                if share > _WORTH_A_NOTE:
                    about = f"about {min(round(share, 1), 0.9):.0%}"
                    message = f"{flag} would save {about} of the file{_CONDITIONS.get(flag, '')}"
                    place = file[0].member.source if options.writes_each_alone else None
                    yield finding("smaller-possible", message, place, actual=flag)


def _size(members: Sequence[Member]) -> int:
    return sum(table.length for table in {t for each in members for t in each.tables.values()})


class _Font:
    """A subset, and estimates of the glyphs that it would keep with each option."""

    def __init__(self, member: Member, selection: Selection) -> None:
        self.member, self._selection = member, selection
        face = harfbuzz.Faces().of(member, ["cmap", "maxp"])
        codes = harfbuzz.characters(face)
        self.glyphs = dict(zip(codes, map(hb.Font(face).get_nominal_glyph, codes), strict=True))
        self.encoded = set(filter(None, self.glyphs.values()))
        # The characters that earlier families have too.
        self.covered: set[int] = set()

    def as_fallback(self) -> set[int]:
        own = (glyph for code, glyph in self.glyphs.items() if code not in self.covered)
        return with_substitutes(self.member, set(filter(None, own)))

    def without_languages(self, keeps_feature: Callable[[str], bool] = bool) -> set[int]:
        if "GSUB" not in self.member.tables:
            return self.encoded
        lists = layout_lists_of(self.member, "GSUB")
        lists = lists.narrowed(bool, keeps_feature, lambda _script, language: not language)
        return with_substitutes(with_lists(self.member, "GSUB", lists), self.encoded)

    def for_its_text(self) -> set[int]:
        selection, member = self._selection, self.member
        closure = with_substitutes(member, self.encoded)
        if selection.all_characters or not selection.texts:
            return closure
        listed = CodePoints(selection.listed)
        needed = with_substitutes(member, {g for c, g in self.glyphs.items() if g and c in listed})
        needed |= self.encoded | closure - self.without_languages(lambda tag: not is_optional(tag))
        setter, met = Typesetter(member, with_positions=False), set[int]()
        for line in selection.texts:
            met.update(map(ord, setter.set_text(Piece(line), Setting()).glyphs))
        # Beginnings of words, and the glyphs on the way, take about as many again.
        return needed | met | set(sorted(closure - needed - met)[: len(met - needed)])


def _mark_fallbacks(fonts: Sequence[_Font]) -> bool:
    """Whether a later family repeats characters of earlier ones, and adds some as well."""
    covered = set[int]()
    for family in families_of([font.member.source for font in fonts]):
        for font in (fonts[index] for index in family):
            if not covered.issuperset(font.glyphs):
                font.covered = covered.intersection(font.glyphs)
        covered |= set.intersection(*(set(fonts[index].glyphs) for index in family))
    return any(font.covered for font in fonts)


def _saving(
    estimate: Callable[[_Font], set[int]], options: SubsetOptions, group: Sequence[_Font]
) -> int:
    """How many bytes of members that share their outlines would go."""
    first = group[0].member
    # With --retain-gids, the emptied glyphs do not count.
    count = len(first.history.renumberings[-1]) if first.history else first.glyph_count
    if estimate is _Font.as_fallback:
        spare = min(len(font.covered) for font in group)
    else:
        spare = count - len(set[int]().union(*(font.encoded for font in group)))
    fewest = max(_FEWEST_SPARE_GLYPHS, count * _WORTH_A_NOTE / 2)
    if spare < fewest or count - len(needed := set[int]().union(*map(estimate, group))) < fewest:
        return 0
    tags = first.tables.keys() - _NOT_BY_GLYPH
    flags = hb.SubsetFlags.NO_LAYOUT_CLOSURE | hb.SubsetFlags.NOTDEF_OUTLINE
    if options.retain_gids:
        flags |= hb.SubsetFlags.RETAIN_GIDS
    face = harfbuzz.Faces().of(first, tags)
    try:
        cut = hb.subset(face, harfbuzz.subset_request(needed, flags))
    except (RuntimeError, MemoryError):
        return 0
    sizes = {tag: len(cut.reference_table(tag)) for tag in tags}
    return sum(first.tables[tag].length - size for tag, size in sizes.items() if size)
