"""Which glyphs GSUB can put in the place of which, and the settings that change what it does."""

from collections.abc import Collection, Iterable, Iterator, Set
from itertools import product
from typing import Any, NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.rules import is_optional
from ttcbuild.stages.subsetting.typesetting import Setting
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.layout.lists import DEFAULT_LANGUAGE, LayoutLists
from ttcbuild.tables.layout.lookups import AllBut, Lookup, read_lookups

# Apps turn these off, as for letter-spacing. A shaper does so in vertical text.
_LIGATURES = ("calt", "clig", "liga", "rclt")
# CSS turns these on together, for all-small-caps and all-petite-caps.
_PAIRS = (("c2sc", "smcp"), ("c2pc", "pcap"))
_IGNORE_BASE_GLYPHS = 2


class Substitution(NamedTuple):
    """One rule, without its context. The alternates of a glyph are the outputs of one rule."""

    inputs: frozenset[int]
    outputs: frozenset[int]


class Substitutions:
    """The rules of a GSUB among some glyphs. Raises DamageError if they cannot be read."""

    def __init__(self, member: Member, lists: LayoutLists, glyphs: Set[int]) -> None:
        """`lists` has the scripts, languages and features that are kept."""
        labels = Labels.of_own_ids(glyphs, member.glyph_count)
        with parsing(member.label, "GSUB"):
            lookups = read_lookups("GSUB", LayoutReader(member.tables["GSUB"].read(), labels))
        self._lists, self._lookups, self.glyphs = lists, lookups, glyphs
        self._own = [[r for r in _rules(lookup) if r.outputs <= glyphs] for lookup in lookups]
        self._contexts = [_contexts(lookup) for lookup in lookups]
        self._all = self._rules_of(lists.lookups())
        called = (self._called_by(index) for index in self._with_called(lists.lookups()))
        self._nested = self._rules_of(set[int]().union(*called))
        self._active = {index for index in lists.lookups() if self._rules_of([index])}
        self._optional = sorted(filter(is_optional, filter(is_valid_tag, lists.feature_tags())))

    def _called_by(self, index: int) -> set[int]:
        return {called for context in self._contexts[index] for called in context.actions[1::2]}

    def _with_called(self, indices: Iterable[int]) -> set[int]:
        """These lookups, and all that their contextual rules call."""
        found, waiting = set[int](), list(indices)
        while waiting:
            if (index := waiting.pop()) not in found and index < len(self._lookups):
                found.add(index)
                waiting += self._called_by(index)
        return found

    def _rules_of(self, indices: Iterable[int]) -> list[Substitution]:
        return [rule for index in sorted(self._with_called(indices)) for rule in self._own[index]]

    @property
    def leads_to_notdef(self) -> bool:
        return any(0 in rule.outputs for rule in self._all)

    def between(self, met: Set[int]) -> set[int]:
        """The glyphs that may come and go inside one lookup, on the way between two of these."""
        made = (rule.outputs for rule in self._nested if rule.inputs <= met)
        used = (rule.inputs for rule in self._nested if rule.outputs <= met)
        return set[int]().union(*made) & set[int]().union(*used)

    def one_step_from(self, glyphs: Set[int]) -> set[int]:
        """The glyphs, and what any one rule makes of them."""
        return set(glyphs).union(*(rule.outputs for rule in self._all if rule.inputs <= glyphs))

    def with_alternates(self, glyphs: Set[int]) -> set[int]:
        """The glyphs, with every alternate, and the forms that optional features give in any mix.

        An app picks an alternate by its number, so none may go.
        """
        optional = {
            index
            for feature in self._lists.all_variants()
            if feature.tag in self._optional
            for index in feature.lookups
        }
        rules = [
            rule
            for index in self._with_called(self._active)
            if (kind := self._lookups[index].kind) == "alternate"
            or (kind == "single" and index in optional)
            for rule in self._own[index]
        ]
        return _spread(glyphs, rules)

    def all_switched_on(self) -> Setting:
        return Setting(features=tuple((tag, True) for tag in self._optional))

    def settings(self) -> Iterator[tuple[Setting, list[set[int] | None]]]:
        """Each setting but the default, unless another has the same rules, with its glyph sets.

        A piece needs trying only if it has a glyph of each set when set by default. Otherwise it
        comes out as in a simpler setting. None stands for all glyphs.
        """
        tags = sorted({each.tag for _, each in self._lists.languages() if is_valid_tag(each.tag)})
        switches = [
            Setting(),
            *(Setting(features=((tag, True),)) for tag in self._optional),
            *(Setting(features=((first, True), (second, True))) for first, second in _PAIRS),
            *(Setting(features=((tag, False),)) for tag in _LIGATURES),
            Setting(features=tuple((tag, False) for tag in _LIGATURES if tag != "rclt")),
            self.all_switched_on(),
            Setting(is_vertical=True),
        ]
        seen = {self._applied(Setting())}
        variations = [None, *range(len(self._lists.variations))]
        for variation, language, switched in product(variations, [None, *tags], switches):
            setting = switched._replace(variation=variation, language=language)
            if (applied := self._applied(setting)) in seen:
                continue
            seen.add(applied)
            simpler = {
                setting._replace(variation=None),
                setting._replace(language=None),
                Setting(variation, language),
            }
            changes = [applied ^ self._applied(each) for each in simpler - {setting}]
            yield setting, [self._touched([index for *_, index in each]) for each in changes]

    def _applied(self, setting: Setting) -> frozenset[tuple[str, str, int]]:
        """The script, feature and index of each lookup that can do something in this setting."""
        switched = dict(setting.features)
        if setting.is_vertical:
            switched = dict.fromkeys(_LIGATURES, False) | {"vert": True}
        lists = self._lists.at_variation(setting.variation)
        applied = set[tuple[str, str, int]]()
        for script, languages in lists.scripts:
            by_tag = {each.tag: each for each in languages}
            language = by_tag.get(setting.language or "dflt") or by_tag.get(DEFAULT_LANGUAGE)
            if not language:
                continue
            required, others = lists.features_of(language)
            turned_on = (
                each for each in others if switched.get(each.tag, not is_optional(each.tag))
            )
            for tag, lookups, _ in (*required, *turned_on):
                applied.update((script, tag, index) for index in self._active & set(lookups))
        return frozenset(applied)

    def _touched(self, indices: Collection[int]) -> set[int] | None:
        """The glyphs that text may end up with, if these lookups can act on it. None is all."""
        acted_on = set[int]().union(*(rule.inputs for rule in self._rules_of(indices)))
        origins = _spread(acted_on, [Substitution(new, old) for old, new in self._all])
        touched = _spread(origins, self._all)
        may_vanish = any(not new and old & touched for old, new in self._all)
        return None if may_vanish else touched

    def looks_across(self, blanks: Set[int], setting: Setting) -> bool:
        """Whether a rule of this setting may read or skip one of these glyphs between words."""
        for index in self._with_called(index for *_, index in self._applied(setting)):
            read: list[Any] = [rule.inputs for rule in self._own[index]]
            if self._contexts[index]:
                read.append(self._lookups[index].rules)
            for context in self._contexts[index]:
                read += [*context.before, *context.rest, *context.after]
            if self._lookups[index].flags[0] & _IGNORE_BASE_GLYPHS or any(
                isinstance(glyphs, AllBut) or not blanks.isdisjoint(glyphs) for glyphs in read
            ):
                return True
        return False


def _rules(lookup: Lookup) -> Iterator[Substitution]:
    if lookup.kind == "context":
        return
    for glyph, by_subtable in lookup.rules.items():
        for rule in by_subtable:
            if lookup.kind == "ligature":
                for rest, ligature in rule:
                    yield Substitution(frozenset([glyph, *rest]), frozenset([ligature]))
            else:
                outputs = rule[0].actions if lookup.kind == "reverse" else rule
                yield Substitution(frozenset([glyph]), frozenset(outputs))


def _contexts(lookup: Lookup) -> list[Any]:
    if lookup.kind not in ("context", "reverse"):
        return []
    rule_sets = {rules for by_subtable in lookup.rules.values() for rules in by_subtable}
    return [context for rules in rule_sets for context in rules]


def _spread(glyphs: Set[int], rules: Iterable[Substitution]) -> set[int]:
    """The glyphs, and all that a chain of these rules leads to from any one input."""
    outputs: dict[int, set[int]] = {}
    for rule in rules:
        for glyph in rule.inputs:
            outputs.setdefault(glyph, set()).update(rule.outputs)
    found, waiting = set(glyphs), list(glyphs)
    while waiting:
        new = outputs.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found
