"""Comparing GSUB or GPOS in full, where a subsetter or an instancer has written it anew.

1. Restrict both tables to the glyphs of the map (`tables/layout/restriction.py`).
2. Pair the feature variations: in their order or, for an instance, by where each applies.
3. Under each pair, and in each language, the kept features must have lookups that do the same
   (`lookup_judge.py`), in the same order.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache
from itertools import groupby, islice, product
from operator import eq
from typing import Any

from ttcbuild.checks.fidelity.case import Case, positions_of
from ttcbuild.checks.fidelity.glyph_search import FoundMap
from ttcbuild.checks.fidelity.lookup_judge import LookupJudge, Place
from ttcbuild.checks.fidelity.table_facts import Difference
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import DamageError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables.binary import Allowance
from ttcbuild.tables.facts import NO_SUCH_GLYPH, Labels
from ttcbuild.tables.layout.lists import LayoutLists, layout_lists_of, lookup_list
from ttcbuild.tables.layout.restriction import RestrictedRules

# The label of the glyphs outside the map.
_UNMAPPED = -2
_FREE_WORK, _WORK_PER_BYTE = 2_000_000, 16
# Each axis of an instance is tried in this many steps, to see which feature variations apply.
_STEPS, _MOST_POSITIONS = 128, 1024
# This is put before the tag of a required feature, which no subset may leave out.
_REQUIRED = "required "

# The features of one language: for each tag, the lookups in order and the parameters.
_Features = frozenset[tuple[str, tuple[tuple[int, ...], bytes]]]
# By tag, the lookups that were last read in a source and its member, after what they depend on.
LatestRules = dict[str, tuple[object, RestrictedRules, RestrictedRules]]


def rule_differences(
    case: Case,
    tag: str,
    new_ids: Mapping[int, int],
    *,
    features: Set[str] | None = None,
    hinted: bool = True,
    is_searched: bool = False,
    latest: LatestRules | None = None,
) -> list[Difference]:
    """How the member's rules differ from the source's, among the glyphs of the map.

    `features` are the tags that a subset was to keep, or None for those that it has. If the map
    `is_searched`, it may lack glyphs of the member, and the member may have further features and
    fewer languages. The members of one build may share `latest`, as they often have the same
    lookups. Raises DamageError if the source's table cannot be read.
    """
    source, member = case.source, case.member
    latest = {} if latest is None else latest
    key = *(_lookups_key(font, tag) for font in (source, member)), new_ids, hinted, is_searched
    known = latest[tag][1:] if tag in latest and latest[tag][0] == key else None
    with parsing(source.label, tag):
        theirs = known[0] if known else _source_rules(case, tag, new_ids, hinted)
        their_lists = _lists_of(source, tag)
    try:
        with parsing(member.label, tag):
            ours = known[1] if known else _member_rules(member, tag, new_ids, hinted, is_searched)
            our_lists = _lists_of(member, tag)
            if _is_untouched(case, tag, new_ids) and theirs.mark_filters() == ours.mark_filters():
                return []
            ours.read_all()
    except DamageError as damage:
        with parsing(source.label, tag):
            theirs.read_all()
        return [Difference(tag, f"its content ({damage.cause})")]
    latest[tag] = key, theirs, ours
    if _is_ignored(member, tag) and not _is_ignored(source, tag):
        return [Difference(tag, "its content (shapers ignore it, as it is damaged)")]
    if is_searched or features is None:
        languages = _by_language(our_lists, None).values()
        features = {name for own in languages for name, _ in own}.union(features or ())
    with parsing(source.label, tag):
        comparer = _RuleComparer(case, tag, (theirs, ours), (their_lists, our_lists), features)
        found = comparer.differences(may_lack_languages=is_searched)
    return [Difference(tag, subject, tuple(sorted(own))) for subject, own in sorted(found.items())]


def searched_rule_differences(
    case: Case, tag: str, found: FoundMap, *, features: Set[str] | None = None, hinted: bool = True
) -> list[Difference] | None:
    """The differences under a subset's searched map, or None if its guesses may be at fault."""

    def without(glyphs: Set[int]) -> list[Difference]:
        ids = {old: new for old, new in found.new_ids.items() if old not in glyphs}
        return rule_differences(case, tag, ids, features=features, hinted=hinted, is_searched=True)

    differences = without(found.unreachable)
    if differences and not found.guessed <= found.unreachable:
        return without(found.guessed | found.unreachable) or None
    return differences


def _is_untouched(case: Case, tag: str, new_ids: Mapping[int, int]) -> bool:
    """Whether an instance has its source's glyph IDs and very GSUB, in which nothing varies."""
    theirs, ours = case.source.tables.get(tag), case.member.tables.get(tag)
    if not (case.axes and tag == "GSUB" and theirs and ours and same_bytes(theirs, ours)):
        return False
    keeps_ids = all(map(eq, new_ids, new_ids.values()))
    return keeps_ids and not _lists_of(case.source, tag).variations


def _is_ignored(font: Member, tag: str) -> bool:
    """Whether HarfBuzz refuses the table. It does for damage even in a part that no rule uses."""
    face = harfbuzz.Faces().of(font, [tag, "maxp"])
    is_used = face.has_layout_substitution if tag == "GSUB" else face.has_layout_positioning
    return tag in font.tables and not is_used


def _lists_of(font: Member, tag: str) -> LayoutLists:
    return layout_lists_of(font, tag) if tag in font.tables else LayoutLists([], [])


def _lookups_key(font: Member, tag: str) -> object:
    """All that decides what the font's lookups do."""
    data = font.tables[tag].read() if tag in font.tables else b""
    return lookup_list(data), font.tables.get("GDEF"), font.glyph_count


def _source_rules(case: Case, tag: str, kept: Mapping[int, int], hinted: bool) -> RestrictedRules:
    source, count = case.source, case.source.glyph_count
    labels = Labels({glyph: glyph for glyph in kept}, count, _UNMAPPED, subset=True, hinted=hinted)
    terms = source, tag, labels, {_UNMAPPED, NO_SUCH_GLYPH}
    if case.axes and tag in source.tables and len(kept) == count:
        # All instances of a font are compared with the same rules.
        key = tag, source.tables.get("GDEF"), count, hinted
        return source.tables[tag].cached(RestrictedRules, *terms, key=key)
    return RestrictedRules(*terms)


def _member_rules(
    member: Member, tag: str, new_ids: Mapping[int, int], hinted: bool, is_searched: bool
) -> RestrictedRules:
    """Under a stage's own map, a rule that leads to a glyph outside it stays, and so differs."""
    old_ids = dict(zip(new_ids.values(), new_ids, strict=True))
    labels = Labels(old_ids, member.glyph_count, _UNMAPPED, hinted=hinted)
    return RestrictedRules(member, tag, labels, {_UNMAPPED} if is_searched else set())


class _RuleComparer:
    """Compares the features of each language. Pairs hold the source's, and then the member's."""

    def __init__(
        self,
        case: Case,
        tag: str,
        rules: tuple[RestrictedRules, RestrictedRules],
        lists: tuple[LayoutLists, LayoutLists],
        features: Set[str],
    ) -> None:
        self._case, self._features, self._table = case, features, case.source.tables.get(tag)
        (theirs, ours), (self._theirs, self._ours) = rules, lists
        work = _FREE_WORK + _WORK_PER_BYTE * (self._table.length if self._table else 0)
        self._budget = Allowance(work, "its rules are too intricate to compare")
        places = []
        if case.axes and tag == "GPOS":
            for position in positions_of(case):
                old, new = self._normalized(position.in_source)
                # Unlike a point of a composite, a value is rounded only once.
                tolerance = position.tolerance - 1
                places.append(Place(theirs.store.scalars(old), ours.store.scalars(new), tolerance))
        judge = LookupJudge(theirs, ours, places, self._budget)
        self._align = cache(lambda *sides: judge.align(*([(0, n) for n in own] for own in sides)))
        # By subject, the glyphs that differ.
        self._found: dict[str, set[int]] = {}

    def differences(self, may_lack_languages: bool) -> dict[str, set[int]]:
        theirs, ours = (
            {(tag, name) for tag, own in lists.scripts for name in (None, *(e.tag for e in own))}
            for lists in (self._theirs, self._ours)
        )
        if ours - theirs or (theirs - ours and not may_lack_languages):
            self._found["its scripts and languages"] = set()
        selections: dict[tuple[_Features, _Features], None] = {}
        for old, new in self._variation_pairs():
            if self._table and old is None:
                olds = self._table.cached(_by_language, self._theirs, old, work=0)
            else:
                olds = _by_language(self._theirs, old)
            news = _by_language(self._ours, new)
            self._budget.spend(sum(map(len, (*olds.values(), *news.values()))))
            selections |= {(olds.get(key, frozenset()), own): None for key, own in news.items()}
        for selection in selections:
            self._compare_features(*map(dict, selection))
        return self._found

    def _compare_features(self, theirs: dict[str, Any], ours: dict[str, Any]) -> None:
        pairs: set[tuple[int, int]] = set()
        for name in theirs.keys() | ours.keys():
            is_kept = not self._case.is_subset or name in self._features or _REQUIRED in name
            olds, old_parameters = theirs.get(name, ((), b"")) if is_kept else ((), b"")
            news, new_parameters = ours.get(name, ((), old_parameters))
            own, glyphs = self._align(olds, news)
            pairs.update(own)
            if glyphs:
                self._found.setdefault(f"the '{name}' rules", set()).update(glyphs)
            if old_parameters != new_parameters:
                self._found[f"the parameters of '{name}'"] = set()
        # The lookups of different features are applied in the order of their numbers too.
        olds, news = sorted({old for old, _ in pairs}), sorted({new for _, new in pairs})
        if sorted(pairs) != list(zip(olds, news, strict=False)):
            self._found["the order of its lookups"] = set()

    def _variation_pairs(self) -> set[tuple[int | None, int | None]]:
        """The feature variations that apply together, by number. None stands for the default."""
        theirs, ours = self._theirs.variations, self._ours.variations
        if self._case.axes and (theirs or ours):
            choices = map(self._telling_values, range(len(self._case.axes)))
            met = map(self._conditions_met, islice(product(*choices), _MOST_POSITIONS))
            return {(_first_met(old), _first_met(new)) for old, new in met}
        # A subsetter keeps them in order, but may drop the last ones if they change nothing.
        if [each.conditions for each in theirs[: len(ours)]] != [each.conditions for each in ours]:
            self._found["the conditions of its feature variations"] = set()
        return {(None, None), *((n, n if n < len(ours) else None) for n in range(len(theirs)))}

    def _telling_values(self, number: int) -> list[float]:
        """An axis' default, and a value from each stretch of it in which no condition changes.

        A stretch of just one step is passed over, as rounding may have moved a condition's edge.
        """
        axes = self._case.axes
        _, low, default, high = axes[number]

        def met(value: float) -> object:
            return self._conditions_met([value if a is axes[number] else a.default for a in axes])

        steps = [low + (high - low) * n / _STEPS for n in range(_STEPS + 1)] if low < high else []
        stretches = [list(values) for _, values in groupby(steps, met)]
        others = (own[len(own) // 2] for own in stretches if len(own) > 1)
        return [default, *(value for value in others if met(value) != met(default))]

    def _conditions_met(self, values: Sequence[float]) -> list[list[list[bool]]]:
        """For the source and the member, whether each condition of each variation holds there."""
        sides = zip((self._theirs, self._ours), self._normalized(values), strict=True)
        met = [
            [[_holds(c, coordinates) for c in each.conditions] for each in lists.variations]
            for lists, coordinates in sides
        ]
        self._budget.spend(len(values) + sum(1 + len(own) for side in met for own in side))
        return met

    def _normalized(self, values: Sequence[float]) -> Iterator[list[int]]:
        """A position's 2.14 coordinates, in the source and then in the instance."""
        case = self._case
        unpinned = [v for v, axis in zip(values, case.axes, strict=True) if not axis.is_pinned]
        for font, own in ((case.source, values), (case.member, unpinned)):
            at = harfbuzz.font_at(harfbuzz.kept_face(font, ["fvar", "avar"]), own)
            yield [round(value * 0x4000) for value in at.get_var_coords_normalized()]


def _holds(condition: bytes, coordinates: Sequence[int]) -> bool:
    _, axis, lowest, highest = struct.unpack(">HHhh", condition)
    return bool(lowest <= (coordinates[axis] if axis < len(coordinates) else 0) <= highest)


def _first_met(variations: list[list[bool]]) -> int | None:
    return next((number for number, conditions in enumerate(variations) if all(conditions)), None)


def _by_language(lists: LayoutLists, variation: int | None) -> dict[tuple[str, str], _Features]:
    """The features of each script and language, where this feature variation applies."""
    changed = {} if variation is None else lists.variations[variation].features
    known: dict[object, _Features] = {}
    result: dict[tuple[str, str], _Features] = {}
    for script, (language, required, listed) in lists.languages():
        if (required, listed) not in known:
            own: dict[str, tuple[tuple[int, ...], bytes]] = {}
            indices = [("", index) for index in listed]
            if required is not None:
                indices.append((_REQUIRED, required))
            for prefix, index in indices:
                tag, lookups, parameters = changed.get(index, lists.features[index])
                earlier, parameters = own.get(prefix + tag, ((), parameters))
                own[prefix + tag] = tuple(sorted({*earlier, *lookups})), parameters
            # Equal sets become one object, which is quick to compare.
            features = frozenset(own.items())
            known[required, listed] = known.setdefault(features, features)
        result.setdefault((script, language), known[required, listed])
    return result
