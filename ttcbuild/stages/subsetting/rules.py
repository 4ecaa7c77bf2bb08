"""Subsetting GSUB and GPOS without changing which of their rules apply.

HarfBuzz would remove scripts, languages and features that are left empty, and a shaper would
then fall back on others. So it gets each wanted lookup as a feature of its own. Those that
come back tell the lookups' new numbers, and the real lists are written around them.
"""

from collections.abc import Sequence, Set
from contextlib import suppress
from functools import cache, cached_property, partial

import uharfbuzz as hb

from ttcbuild.diagnostics.findings import listing
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import DamageError, InputError, MalformedError, TooLargeError, parsing
from ttcbuild.options.lists import is_listed
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import tags_with
from ttcbuild.tables.entry import Role
from ttcbuild.tables.layout.directory import (
    DEFAULT_LANGUAGE,
    Directory,
    Feature,
    Language,
    Script,
    compile_table,
    directory_of,
    lookup_list,
    read_directory,
)
from ttcbuild.tables.layout.pairs import without_unreachable_pairs

RULE_TABLES = ("GSUB", "GPOS")

# HarfBuzz's own list has the other vertical features.
_MORE_FEATURES = ("vrtr", "vkna", "vapk")
# A math layout engine applies these by itself.
_MATH_FEATURES = ("ssty", "dtls", "flac")
# Without these it takes Arabic and vertical forms from `cmap`, or orders a syllable otherwise.
_ALWAYS_TELLING = (
    *("isol", "init", "medi", "med2", "fina", "fin2", "fin3", "rlig", "stch", "vert"),
    *("rphf", "pref", "blwf", "abvf", "pstf"),
)
_HEBREW = (range(0x590, 0x600), range(0xFB1D, 0xFB50))
# Each takes 14 bytes, and the list of lookups must start within 64 KiB.
_MOST_LOOKUPS = 4600


def keeps_feature(member: Member, options: SubsetOptions, tag: str) -> bool:
    is_usual = tag in _usual_features() or (tag in _MATH_FEATURES and "MATH" in member.tables)
    return is_listed(options.layout_features, tag, is_usual)


@cache
def _usual_features() -> frozenset[str]:
    numbers = hb.SubsetInput().layout_feature_tag_set
    return frozenset([*(number.to_bytes(4).decode() for number in numbers), *_MORE_FEATURES])


def telling_features(member: Member, characters: Set[int]) -> set[str]:
    """The features in whose absence a shaper would fall back on rules of its own."""
    telling = set(_ALWAYS_TELLING)
    if not member.tables.keys().isdisjoint(("kern", "kerx", "morx", "mort")):
        telling |= {"kern", "vkrn"}
    if any(not characters.isdisjoint(span) for span in _HEBREW):
        telling.add("mark")
    return telling


def without_lookups(member: Member) -> Member:
    """A member whose shaper makes the same plans, but applies nothing."""

    def idle(tag: str) -> Table:
        return Table.of(compile_table(directory_of(member, tag).with_lookups({})))

    changes: dict[str, Table | None] = {}
    for tag in member.tables.keys() & RULE_TABLES:
        try:
            changes[tag] = member.tables[tag].cached("idle", partial(idle, tag))
        except (DamageError, TooLargeError):
            changes[tag] = None
    return member.with_tables(changes)


class Rules:
    """One GSUB or GPOS, on its way through HarfBuzz."""

    def __init__(self, member: Member, tag: str, options: SubsetOptions) -> None:
        self._label, self._tag, self._table = member.label, tag, member.tables[tag]
        self.whole, self._is_read = _read(member, tag, options)
        self.kept = self.whole.narrowed(
            lambda script: is_listed(options.layout_scripts, script, True),
            partial(keeps_feature, member, options),
        )
        self._lookups = self.kept.lookups()

    @cached_property
    def for_harfbuzz(self) -> Table:
        if not self._is_read:
            return self._table
        features = [Feature(f"{index:04X}", (index,)) for index in self._lookups]
        language = Language(DEFAULT_LANGUAGE, None, tuple(range(len(features))))
        data = self._table.read()
        # HarfBuzz passes over a damaged subtable, and the self-check judges the result.
        with suppress(MalformedError):
            data = without_unreachable_pairs(data) if self._tag == "GPOS" else data
        return self._compiled(Directory([Script("DFLT", (language,))], features), data)

    def as_asked(self) -> Table:
        """The whole table, without the scripts and features that are to be left out."""
        return self._compiled(self.kept, self._table.read())

    def restored(self, made: Table | None, telling: Set[str]) -> Table:
        """From what HarfBuzz has made of `for_harfbuzz`. `telling` features stay even if empty."""
        if made and not self._is_read:
            return made
        data = made.read() if made else compile_table(Directory([], []))
        with parsing(self._label, self._tag):
            survivors = read_directory(data).features
        new_indices = {int(f.tag, 16): f.lookups[0] for f in survivors if f.lookups}
        return self._compiled(
            self.kept.with_lookups(new_indices).without_empty(telling.__contains__), data
        )

    def _compiled(self, directory: Directory, with_lookups_of: bytes) -> Table:
        try:
            return Table.of(compile_table(directory, lookup_list(with_lookups_of)))
        except TooLargeError:
            cause = "its lists of scripts and features would pass 64 KiB"
            raise DamageError(self._label, cause, table=self._tag) from None


def _read(member: Member, tag: str, options: SubsetOptions) -> tuple[Directory, bool]:
    """A sound table that is beyond us goes to HarfBuzz whole; the self-check judges the result."""
    faces = Faces()
    face = faces.of(member, [tag, "maxp"])
    is_sound = face.has_layout_substitution if tag == "GSUB" else face.has_layout_positioning
    try:
        directory = directory_of(member, tag)
        cause = "shapers ignore it, as it is damaged"
        if len(directory.lookups()) > _MOST_LOOKUPS:
            cause = f"it uses more than {_MOST_LOOKUPS:,} lookups"
        elif is_sound:
            return directory, True
    except DamageError as damage:
        cause = damage.cause
    if not is_sound or options.layout_features or options.layout_scripts:
        raise refusal(member, [tag], cause)
    return Directory([], []), False


def lookup_count(member: Member, tag: str) -> int:
    return member.field(tag, member.field(tag, 8) or 0) or 0


def refusal(member: Member, tags: Sequence[str], cause: str) -> InputError:
    names = listing([repr(tag) for tag in tags])
    flag = ",".join(tag.strip() for tag in tags)
    remedy = f"--drop-tables={flag} gets past it"
    if not (tags_with(Role.REQUIRED) | tags_with(Role.OUTLINES)).isdisjoint(tags):
        remedy = "'ttcbuild verify --deep' may say more"
    return InputError(f"{member.label}: table {names} cannot be subset: {cause}; {remedy}")
