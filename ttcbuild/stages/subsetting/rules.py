"""Subsetting GSUB and GPOS without changing which of their rules apply.

HarfBuzz would remove scripts, languages and features that are left empty, and a shaper would
then fall back on others. So it gets each wanted lookup as a feature of its own. Those that
come back tell the lookups' new numbers, and the real lists are written around them.
"""

import re
from collections.abc import Callable, Collection, Sequence, Set
from contextlib import suppress
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple, Self

import uharfbuzz as hb

from ttcbuild.diagnostics.findings import listing
from ttcbuild.engines.harfbuzz import Faces, buffer_of, kept_face
from ttcbuild.errors import DamageError, InputError, MalformedError, TooLargeError, parsing
from ttcbuild.options.lists import is_listed, lists_language, lists_script
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.fields import Field
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import packed
from ttcbuild.tables.catalog import Role, tags_with
from ttcbuild.tables.layout import lists as layout
from ttcbuild.tables.layout.lists import CompiledLists, LayoutLists, compile_lists, compile_table
from ttcbuild.tables.layout.pairs import without_unreachable_pairs

RULE_TABLES = ("GSUB", "GPOS")
DEFAULT = "dflt"

# HarfBuzz's own list has the other vertical features.
_MORE_FEATURES = ("vrtr", "vkna", "vapk")
# Of the features that are kept by default, these wait for an app or a direction to turn them on.
_USUAL_BUT_OFF = (
    *("chws", "cswh", "dnom", "frac", "halt", "jalt", "numr", "palt", "rtla", "rtlm", "valt"),
    *("vchw", "vert", "vhal", "vkrn", "vpal", "vrt2", *_MORE_FEATURES),
)
# A math layout engine applies these by itself.
_MATH_FEATURES = ("ssty", "dtls", "flac")
# Without these, shapers take Arabic and vertical forms from `cmap`, or order syllables otherwise.
_KEPT_IF_EMPTY = (
    *("isol", "init", "medi", "med2", "fina", "fin2", "fin3", "rlig", "stch", "vert"),
    *("rphf", "pref", "blwf", "abvf", "pstf"),
)
_HEBREW = (range(0x590, 0x600), range(0xFB1D, 0xFB50))
# As a feature, each takes 14 bytes, and the list of lookups must start within 64 KiB.
_MOST_LOOKUPS = 4600
_OPENTYPE_TAG = re.compile("[A-Z][A-Z0-9]{2,3}")
# A LookupList with one single substitution, which puts glyph 1 in the place of glyph 0.
_ONE_SUBSTITUTION = packed("H", [1, 4, 1, 0, 1, 8, 1, 6, 1, 1, 1, 0])


def keeps_feature(member: Member, options: SubsetOptions, tag: str) -> bool:
    """Whether the member's subset keeps this feature, by default or as the options say."""
    is_usual = tag in _usual_features() or (tag in _MATH_FEATURES and "MATH" in member.tables)
    return is_listed(options.layout_features, tag, is_usual)


def is_optional(tag: str) -> bool:
    """Whether the feature is off in horizontal text until an app turns it on."""
    return tag in _USUAL_BUT_OFF or tag not in _usual_features()


@cache
def _usual_features() -> frozenset[str]:
    numbers = hb.SubsetInput().layout_feature_tag_set
    return frozenset([*(number.to_bytes(4).decode() for number in numbers), *_MORE_FEATURES])


def _keeps_language(options: SubsetOptions, script: str, language: str) -> bool:
    """A script's default language system stays, since text of no stated language needs it."""
    if language in (layout.DEFAULT_LANGUAGE, DEFAULT):
        return True
    asked = options.layout_languages
    is_asked = not asked or any(names_language(word, language) for word in asked)
    return is_asked and lists_language(options.layout_scripts, script, language)


@lru_cache(maxsize=4096)
def names_language(word: str, tag: str) -> bool:
    """Whether a word of `--layout-languages` stands for this OpenType language tag.

    uharfbuzz does not translate from BCP 47. So text in that language is shaped in a font whose
    only rule belongs to the tag.
    """
    if word.upper() == tag.strip().upper():
        return True
    if word == DEFAULT or _OPENTYPE_TAG.fullmatch(word):
        return False
    script = layout.Script("DFLT", (layout.LanguageSystem(tag, None, (0,)),))
    gsub = compile_table(LayoutLists([script], [layout.Feature("ccmp", (0,))]), _ONE_SUBSTITUTION)
    buffer = buffer_of("a")
    buffer.language = word
    hb.shape(hb.Font(Faces().of(Member(b"", {"GSUB": Table.of(gsub)}, ""))), buffer)
    return bool(buffer.glyph_infos[0].codepoint)


def features_kept_if_empty(member: Member, characters: Set[int]) -> set[str]:
    """The features in whose absence a shaper would fall back on rules of its own."""
    kept_if_empty = set(_KEPT_IF_EMPTY)
    if not member.tables.keys().isdisjoint(("kern", "kerx", "morx", "mort")):
        kept_if_empty |= {"kern", "vkrn"}
    if any(not characters.isdisjoint(span) for span in _HEBREW):
        kept_if_empty.add("mark")
    return kept_if_empty


def without_lookups(member: Member) -> Member:
    """The member with its scripts and features but no lookups: a shaper applies no rule in it."""
    changes: dict[str, Table | None] = {}
    for tag in member.tables.keys() & RULE_TABLES:
        try:
            changes[tag] = member.tables[tag].cached(_without_lookups, member, tag)
        except (DamageError, TooLargeError):
            changes[tag] = None
    return member.with_tables(changes)


def _without_lookups(member: Member, tag: str) -> Table:
    return Table.of(compile_table(layout.layout_lists_of(member, tag).with_lookups({})))


def layout_subsets(member: Member, options: SubsetOptions) -> dict[str, "LayoutSubset"]:
    """By tag, what the member's GSUB and GPOS keep. It stays on these tables for later calls."""
    chosen = options.layout_features, options.layout_scripts, options.layout_languages
    # A font with MATH keeps more features.
    key = *map(tuple, chosen), "MATH" in member.tables, member.glyph_count
    return {
        tag: member.tables[tag].cached(LayoutSubset, member, tag, options, key=key)
        for tag in RULE_TABLES
        if tag in member.tables
    }


class Tags(NamedTuple):
    """Tags of GSUB and GPOS, apart from those of default language systems."""

    features: Set[str]
    scripts: Set[str]
    # Each is a script's tag and a language's, joined.
    languages: Set[str]

    @classmethod
    def of(cls, lists: LayoutLists) -> Self:
        languages = {script + each.tag for script, each in lists.languages() if each.tag}
        return cls(lists.feature_tags(), {script.tag for script in lists.scripts}, languages)

    @classmethod
    def union(cls, many: Collection[Self]) -> Self:
        return cls(*(set[str]().union(*(tags[n] for tags in many)) for n in range(3)))


class LayoutSubset:
    """One GSUB or GPOS, on its way through HarfBuzz. It does not depend on the selection."""

    def __init__(self, member: Member, tag: str, options: SubsetOptions) -> None:
        self._label, self._tag, self._table = member.label, tag, member.tables[tag]
        whole, self.is_read = _read(member, tag, options)
        self.kept = whole.narrowed(
            partial(lists_script, options.layout_scripts),
            partial(keeps_feature, member, options),
            partial(_keeps_language, options),
        )
        self.whole_tags, self.kept_tags = Tags.of(whole), Tags.of(self.kept)
        # From call to call, few different sets of lookups survive.
        self._lists_for = lru_cache(maxsize=64)(partial(_lists_for, self.kept))

    @cached_property
    def for_harfbuzz(self) -> Table:
        """The table with each wanted lookup as a feature of its own."""
        if not self.is_read:
            return self._table
        data = self._table.read()
        # HarfBuzz passes over a damaged subtable, and the self-check judges the result.
        with suppress(MalformedError):
            if self._tag == "GPOS":
                data = without_unreachable_pairs(data)
        lists = layout.numbered_lists({index: (index,) for index in self.kept.lookups()})
        return self._compiled(partial(compile_lists, lists), data)

    @cached_property
    def as_asked(self) -> Table:
        """The whole table, without the scripts, languages and features that are to be left out."""
        return self._compiled(partial(compile_lists, self.kept), self._table.read())

    def restored(self, made: Table | None, kept_if_empty: Set[str]) -> Table:
        """From what HarfBuzz has made of `for_harfbuzz`, the table with its real lists."""
        if made and not self.is_read:
            return made
        data = made.read() if made else compile_table(LayoutLists([], []))
        with parsing(self._label, self._tag):
            survivors = layout.read_layout_lists(data).features
        new_indices = tuple((layout.number_of(f), f.lookups[0]) for f in survivors if f.lookups)
        return self._compiled(partial(self._lists_for, new_indices, frozenset(kept_if_empty)), data)

    def _compiled(self, lists: Callable[[], CompiledLists], with_lookups_of: bytes) -> Table:
        try:
            return Table.of(lists().around(layout.lookup_list(with_lookups_of)))
        except TooLargeError:
            cause = "its lists of scripts and features would pass 64 KiB"
            raise DamageError(self._label, cause, table=self._tag) from None


def _lists_for(
    kept: LayoutLists, new_indices: tuple[tuple[int, int], ...], kept_if_empty: frozenset[str]
) -> CompiledLists:
    lists = kept.with_lookups(dict(new_indices))
    return compile_lists(lists.without_empty(kept_if_empty.__contains__))


def _read(member: Member, tag: str, options: SubsetOptions) -> tuple[LayoutLists, bool]:
    """The table's lists, and whether they could be read.

    A sound table that we cannot handle goes to HarfBuzz whole, and the self-check judges the
    result. Raises InputError if it is damaged, or if the options choose among its features.
    """
    face = kept_face(member, [tag, "maxp"])
    is_sound = face.has_layout_substitution if tag == "GSUB" else face.has_layout_positioning
    try:
        lists = layout.layout_lists_of(member, tag)
        cause = "shapers ignore it, as it is damaged"
        if len(lists.lookups()) > _MOST_LOOKUPS:
            cause = f"it uses more than {_MOST_LOOKUPS:,} lookups"
        elif is_sound:
            return lists, True
    except DamageError as damage:
        cause = damage.cause
    if not is_sound or options.narrows_layout:
        raise refusal(member, [tag], cause)
    return LayoutLists([], []), False


def lookup_counts(member: Member) -> list[int]:
    starts = {tag: member.field(Field(tag, "lookupListOffset", 8)) or 0 for tag in RULE_TABLES}
    return [member.field(Field(tag, "lookupCount", start)) or 0 for tag, start in starts.items()]


def refusal(member: Member, tags: Sequence[str], cause: str) -> InputError:
    """The error for tables that cannot be subset, with what the user can do about it."""
    names = listing([repr(tag) for tag in tags])
    flag = ",".join(tag.strip() for tag in tags)
    remedy = f"--drop-tables={flag} gets past it"
    if not (tags_with(Role.REQUIRED) | tags_with(Role.OUTLINES)).isdisjoint(tags):
        remedy = "'ttcbuild verify --deep' may say more"
    return InputError(f"{member.label}: table {names} cannot be subset: {cause}; {remedy}")
