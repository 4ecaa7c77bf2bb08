"""`--exact-text`: the glyphs that setting a text brings up, and not all that its letters spell.

1. Set each line, word and beginning of a word in the source, in each setting that can change it.
2. Where a piece ends with a new glyph, watch it being set, and keep the glyphs on the way too.
3. Once the font is cut, set everything again in the subset, and compare.
4. Watch the pieces that differ. If that shows nothing new, keep whatever one rule makes of their
   glyphs, and at worst all that the ordinary subset keeps. Then the font is cut again.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.harfbuzz import RunawayError
from ttcbuild.engines.segments import by_script
from ttcbuild.errors import DamageError
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.characters import new_cmap, subset_cmap
from ttcbuild.stages.subsetting.engine import with_substitutes
from ttcbuild.stages.subsetting.plan import SubsetPlan, with_chosen_rules
from ttcbuild.stages.subsetting.substitutions import Substitutions
from ttcbuild.stages.subsetting.typesetting import Piece, SetText, Setting, Typesetter, pieces_of

# Watching is slow, and what mends a few pieces mends most of the others.
_WATCHED_IN_A_ROUND, _MOST_ROUNDS = 200, 40
_SHOWN_CHARACTERS = 24

Trial = tuple[Piece, Setting]


class ExactText:
    """The glyphs that one member needs for its text. `glyphs` grows in place until it is right."""

    def __init__(
        self, source: Member, rules: Substitutions, lines: Sequence[str], certain: Set[int]
    ) -> None:
        """`certain` stay in any case. Raises RunawayError if the source cannot set the text."""
        # The closure is the glyphs of the ordinary subset.
        self._rules, self.closure = rules, rules.glyphs
        self._watcher = Typesetter(source, with_positions=False)
        self._expected = dict(self._set_in(source, lines))
        self._differing: list[Trial] = []
        self._rounds = 0
        self.glyphs = set(certain)
        known = set(map(chr, certain))
        for trial, (glyphs, _) in self._expected.items():
            if not known.issuperset(glyphs):
                self.glyphs |= (met := self._watcher.glyphs_met(*trial))
                known.update(map(chr, met), glyphs)
        self.glyphs |= rules.with_alternates(self.glyphs)

    def _set_in(self, source: Member, lines: Sequence[str]) -> Iterator[tuple[Trial, SetText]]:
        setter, rules, default = Typesetter(source), self._rules, Setting()
        words, whole_lines = pieces_of(lines, self._watcher, [default, rules.all_switched_on()])
        plain = {piece: setter.set_text(piece, default) for piece in words + whole_lines}
        yield from (((piece, default), result) for piece, result in plain.items())
        spaces = sorted(filter(str.isspace, set().union(*lines)))
        blanks = set[int]().union(*(self._watcher.glyphs_met(Piece(s), default) for s in spaces))
        for setting, glyph_sets in rules.settings():
            # Unless a rule looks across a space, a line has the glyphs of its words.
            pieces = words + whole_lines if rules.looks_across(blanks, setting) else words
            for glyphs in glyph_sets:
                if glyphs is not None:
                    wanted = set(map(chr, glyphs))
                    pieces = [each for each in pieces if not wanted.isdisjoint(plain[each].glyphs)]
            yield from (((piece, setting), setter.set_text(piece, setting)) for piece in pieces)

    def widen_for(self, subset: Member, new_ids: Mapping[int, int]) -> bool:
        """Check all of the text in a subset. Returns whether it has to be cut again, with more."""
        # What differed in the last round is the likeliest to differ again.
        suspects = [(trial, self._expected[trial]) for trial in self._differing]
        self._differing = [*_differing(suspects, subset, new_ids)]
        if not self._differing:
            self._differing = [*_differing(self._expected.items(), subset, new_ids)]
        if not self._differing or self.glyphs >= self.closure:
            return False
        self._rounds += 1
        more = self._more_glyphs(new_ids.keys()) if self._rounds < _MOST_ROUNDS else None
        self.glyphs |= self._rules.with_alternates(more or self.closure)
        return True

    def _more_glyphs(self, kept: Set[int]) -> set[int]:
        step = -(-len(self._differing) // _WATCHED_IN_A_ROUND)
        watched = [self._watcher.glyphs_met(*trial) for trial in self._differing[::step]]
        if more := set[int]().union(*watched) - kept:
            return more
        if more := set[int]().union(*map(self._rules.between, watched)) - kept:
            return more
        # A shaper also asks whether a rule would apply, as to find an Indic syllable's base.
        glyphs = watched[0]
        while glyphs <= kept and (wider := self._rules.one_step_from(glyphs)) != glyphs:
            glyphs = wider
        return glyphs - kept

    def fault(self, member: Member) -> Finding | None:
        """The difference that the last check found, if no further glyph could mend it."""
        if not self._differing:
            return None
        message = f"{_shown(self._differing[0][0].text)} shapes differently from its source"
        return finding("shaping-differs", message, member)


def _differing(
    expected: Iterable[tuple[Trial, SetText]], subset: Member, new_ids: Mapping[int, int]
) -> Iterator[Trial]:
    setter, old_ids = Typesetter(subset), {new: old for old, new in new_ids.items()}
    for trial, in_source in expected:
        try:
            glyphs, places = setter.set_text(*trial)
            if (glyphs.translate(old_ids), places) != in_source:
                yield trial
        except RunawayError:
            yield trial


def _shown(text: str) -> str:
    return repr(text[:_SHOWN_CHARACTERS] + ("..." if text[_SHOWN_CHARACTERS:] else ""))


def exact_text_of(plan: SubsetPlan, options: SubsetOptions) -> ExactText | None:
    """What the member's text needs, or None if that is the ordinary subset."""
    selection, gsub, rules_font = plan.selection, plan.layout.get("GSUB"), plan.for_harfbuzz()
    if not (gsub and gsub.is_read and selection.strings and selection.open_part):
        return None
    closure, certain = with_substitutes(rules_font, plan.cmap.glyphs), set(plan.cmap.glyphs)
    if options.layout_closure:
        listed = subset_cmap(plan.source, selection.open_part, plan.requested_glyphs)
        certain |= with_substitutes(rules_font, listed.glyphs)
    if certain >= closure:
        return None
    try:
        rules = Substitutions(plan.source, gsub.kept, closure)
        if not rules.leads_to_notdef:
            return ExactText(_as_cut(plan, options), rules, selection.strings, certain)
        cause = "its rules would turn other text into .notdef"
    except DamageError as damage:
        cause = f"its 'GSUB' is damaged: {damage.cause}"
    except RunawayError:
        cause = "its rules multiply glyphs without bound"
    tell(finding("exact-text", f"--exact-text leaves no glyph out, since {cause}", plan.source))
    return None


def _as_cut(plan: SubsetPlan, options: SubsetOptions) -> Member:
    """The source, without the rules and the characters of its text that are to be left out."""
    source = with_chosen_rules(plan.source, options)
    if not (plan.selection.excluded or options.fallback):
        return source
    same_ids = {glyph: glyph for glyph in (0, *plan.cmap.glyphs)}
    return source.with_tables({"cmap": new_cmap(plan.cmap, same_ids).table})


def closure_findings(
    plan: SubsetPlan, subset: Member, new_ids: Mapping[int, int], options: SubsetOptions
) -> Iterator[Finding]:
    """A note if a subset without layout closure sets a line of its text otherwise."""
    setter = Typesetter(_as_cut(plan, options))

    def in_source() -> Iterator[tuple[Trial, SetText]]:
        for line in plan.selection.strings:
            for text in dict.fromkeys([*(run for _, run in by_script(line)), line]):
                with suppress(RunawayError):
                    yield (Piece(text), Setting()), setter.set_text(Piece(text), Setting())

    if trial := next(_differing(in_source(), subset, new_ids), None):
        message = (
            f"with --no-layout-closure, {_shown(trial[0].text)} is set otherwise than in the "
            "source, since ligatures or other forms are left out"
        )
        yield finding("closure-needed", message, plan.source)
