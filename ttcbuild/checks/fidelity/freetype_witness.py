"""FreeType as a witness. It had no part in making the member, and reads the bytes as stored.

For each pair of glyphs it compares:

1. The unhinted outline, at each position of a variable font. An instance may differ by rounding.
   Where its contours were drawn anew, the filled shapes are compared.
2. The hinted outline, at a few sizes. A subset may have no hints at all.
3. The picture in each bitmap strike.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from math import isqrt
from operator import sub

from ttcbuild.checks.fidelity.case import Case, Testimony, positions_of
from ttcbuild.checks.fidelity.glyph_sample import Pair, sample_of, spread
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.engines.freetype import PIXEL, Bitmap, Face, LoadMode, Outline, RefusedError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables.catalog import Role, tags_with

_HINTED = ((12, LoadMode.SMOOTH), (17, LoadMode.MONOCHROME), (40, LoadMode.SMOOTH))
_AUTOMATIC_SIZE, _AUTOMATIC_GLYPHS = 14, 12
_SAMPLED_PICTURES = 24
# Of 255. Where contours overlap, FreeType counts the coverage of an edge pixel twice.
_MOST_GREY_DIFFERENCE = 224

_HEADERS = ("head", "hhea", "maxp", "hmtx")
# Without HVAR, since FreeType would then ignore that `gvar` moves a glyph's origin.
_DRAWING = (
    *("glyf", "loca", "CFF ", "CFF2", "fpgm", "prep", "cvt ", "vhea", "vmtx"),
    *("fvar", "avar", "gvar", "cvar"),
)
# The auto-hinter finds the letters to measure by their characters.
_AUTOMATIC = ("cmap", "post")
# FreeType takes a font for variable only if it can read the names of its axes.
_NAMES = ("name",)
# In `head`: the flags, the units per em, and the format of `loca`. In `hhea`: the metrics' count.
_FIELDS = (("head", 16), ("head", 18), ("head", 50), ("hhea", 34))

# A finding's code, and what it says of the glyphs.
_Fault = tuple[str, str]


class FreeTypeWitness:
    def __init__(self) -> None:
        self._faults: dict[Hashable, dict[Pair, _Fault | None]] = {}
        self._samples: dict[Hashable, list[Pair]] = {}

    def examine(self, case: Case, pairs: Iterable[Pair], unhinted_only: bool = False) -> Testimony:
        """`pairs` are glyph IDs, of the source and of the member."""
        fonts = case.source, case.original, case.member
        key = *map(_what_freetype_reads, fonts), tuple(case.axes), case.is_redrawn, unhinted_only
        if case.thorough:
            chosen = sorted(pairs)
        else:
            if (sample_key := (key, id(case.new_ids))) not in self._samples:
                self._samples[sample_key] = sample_of(case.source, case.member, dict(pairs))
            chosen = self._samples[sample_key]
        faults = self._faults.setdefault(key, {})
        try:
            if unseen := [pair for pair in chosen if pair not in faults]:
                faults |= _Glyphs(case).faults(unseen, unhinted_only)
        except _SourceRefusedError:
            drawn = tags_with(Role.OUTLINES) | tags_with(Role.BITMAPS)
            return Testimony(unread=sorted(drawn & case.source.tables.keys() - {"loca"}))
        except RefusedError as refusal:
            message = f"FreeType opens its source, but not it ({refusal})"
            return Testimony([finding("outline-differs", message, case.member)])
        return _testimony(case, {pair: faults[pair] for pair in chosen})


class _SourceRefusedError(Exception):
    pass


def _what_freetype_reads(member: Member) -> Hashable:
    tags = ("maxp", "hmtx", *_DRAWING, *sorted(tags_with(Role.BITMAPS)))
    return *map(member.tables.get, tags), *(member.field(*field) for field in _FIELDS)


def _testimony(case: Case, faults: dict[Pair, _Fault | None]) -> Testimony:
    findings = []
    if not case.keeps_notdef and faults.pop((0, 0), None):
        findings.append(finding("notdef-replaced", "its .notdef is not its source's", case.member))
    glyphs: dict[_Fault, list[int]] = {}
    for (old, _), fault in faults.items():
        if fault:
            glyphs.setdefault(fault, []).append(old)
    told = set()
    for (code, how), own in glyphs.items():
        if code not in told:
            told.add(code)
            message = f"FreeType {how} for the source's glyph{'s' * (len(own) > 1)} {listing(own)}"
            findings.append(finding(code, message, case.member))
    return Testimony(findings)


class _Font:
    """A face, on one side of the comparison."""

    def __init__(self, member: Member, tags: Sequence[str], is_source: bool) -> None:
        self._is_source = is_source
        self._varies = "fvar" in member.tables
        with self._refusals():
            self.face = Face(member, [*_HEADERS, *_NAMES, *tags])

    def set(self, size: int | None, values: Sequence[float]) -> None:
        """Without a size, a font unit is a pixel."""
        with self._refusals():
            if values and self._varies:
                self.face.set_position(values)
            self.face.set_size(size or self.face.units_per_em)

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        """What FreeType refuses in a source is no fault of the member."""
        try:
            yield
        except RefusedError:
            if self._is_source:
                raise _SourceRefusedError from None
            raise


class _Glyphs:
    """One member and its source, open in FreeType."""

    def __init__(self, case: Case) -> None:
        self._case, self._positions = case, positions_of(case)
        self._default = self._positions[0]

    @cached_property
    def _source(self) -> _Font:
        return _Font(self._case.source, _DRAWING, is_source=True)

    @cached_property
    def _member(self) -> _Font:
        return _Font(self._case.member, _DRAWING, is_source=False)

    def faults(self, pairs: list[Pair], unhinted_only: bool) -> dict[Pair, _Fault | None]:
        """The first that each pair has."""
        found: dict[Pair, _Fault | None] = dict.fromkeys(pairs)
        steps = [self._unhinted] if self._case.source.outline_tag else []
        if not unhinted_only:
            steps += [self._hinted, self._auto_hinted] if steps else []
            steps.append(self._pictures)
        for step in steps:
            for pair, fault in step([pair for pair in pairs if not found[pair]]):
                found[pair] = found[pair] or fault
        return found

    def _unhinted(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        source, member = self._source, self._member
        for position in self._positions:
            source.set(None, position.in_source)
            member.set(None, position.in_member)
            slack = position.slack
            for pair, theirs, ours in _differing(source, member, pairs, LoadMode.NONE):
                if not (slack and ours and self._is_rounded(pair, theirs, ours, slack)):
                    yield pair, ("outline-differs", f"draws another outline{position.words}")

    def _is_rounded(self, pair: Pair, theirs: Outline, ours: Outline, slack: int) -> bool:
        # A charstring's numbers are steps, so what they lose to rounding adds up along the path.
        is_stepwise = self._case.source.outline_tag == "CFF2"
        has_same_points = theirs[1:] == ours[1:]
        if has_same_points:
            errors = list(map(sub, ours.coordinates(), theirs.coordinates()))
            if is_stepwise:
                errors = list(map(sub, errors, [0, 0, *errors]))
            if max(map(abs, errors)) <= slack * PIXEL:
                return True
        # Whether a charstring's contour has a closing point depends on how its ends were rounded.
        if not self._case.is_redrawn and (has_same_points or not is_stepwise):
            return False
        drift = isqrt(len(theirs.kinds)) if is_stepwise else 0
        scale = 1 / (2 * (slack + drift))
        old, new = (
            self._source.face.filled(pair[0], scale),
            self._member.face.filled(pair[1], scale),
        )
        return old is None or (new is not None and _is_filled_alike(old, new))

    def _hinted(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        case, member = self._case, self._member
        if (case.is_rounded and not case.remade) or self._has_dropped_hints():
            return
        original, default = self._source, self._default.in_member
        if case.remade:
            original = _Font(case.remade, _DRAWING, is_source=True)
            # Hints give the same result only on outlines that were rounded alike.
            original.set(None, default)
            member.set(None, default)
            rounded = {pair for pair, _, _ in _differing(original, member, pairs, LoadMode.NONE)}
            pairs = [pair for pair in pairs if pair not in rounded]
        faults = []
        for size, hinting in _HINTED:
            original.set(size, default)
            member.set(size, default)
            fault = "instructions-differ", f"hints the outline differently at {size} pixels"
            faults += [(pair, fault) for pair, _, _ in _differing(original, member, pairs, hinting)]
        may_be_unhinted = case.is_subset and not case.promise and case.member.outline_tag != "glyf"
        if faults and (not may_be_unhinted or self._shows_hints(pairs)):
            yield from faults

    def _has_dropped_hints(self) -> bool:
        case = self._case
        if case.promise:
            return not case.promise.hinting
        lacks_programs = tags_with(Role.PROGRAM).isdisjoint(case.member.tables)
        return case.is_subset and case.member.outline_tag == "glyf" and lacks_programs

    def _shows_hints(self, pairs: list[Pair]) -> bool:
        """Whether hinting moves any point of the member's charstrings."""
        face = self._member.face
        for size, hinting in _HINTED:
            self._member.set(size, self._default.in_member)
            # Unhinted, FreeType cuts the coordinates to whole font units before it scales them.
            most = 2 + PIXEL * size / face.units_per_em
            for _, glyph in pairs:
                plain, hinted = face.outline(glyph, LoadMode.NONE), face.outline(glyph, hinting)
                if plain and hinted and plain.kinds == hinted.kinds:
                    moves = map(sub, plain.coordinates(), hinted.coordinates())
                    if max(map(abs, moves), default=0) > most:
                        return True
        return False

    def _auto_hinted(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        """Whether FreeType hints a TrueType font itself depends on `maxp`, which a merge shares.

        It measures letters that a subset may lack, so only whole fonts are compared.
        """
        case = self._case
        may_have_no_hints = case.source.outline_tag == "glyf" and "fpgm" not in case.source.tables
        is_whole = not case.is_subset and not case.is_rounded
        if not may_have_no_hints or not is_whole:
            return
        if same_bytes(case.source.table("maxp"), case.member.table("maxp")):
            return
        tags = [*_DRAWING, *_AUTOMATIC]
        source, member = _Font(case.source, tags, True), _Font(case.member, tags, False)
        source.set(_AUTOMATIC_SIZE, self._default.in_member)
        member.set(_AUTOMATIC_SIZE, self._default.in_member)
        chosen = spread(pairs, _AUTOMATIC_GLYPHS)
        for pair, _, _ in _differing(source, member, chosen, LoadMode.AUTOMATIC):
            yield pair, ("instructions-differ", "uses its own hints differently")

    def _pictures(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        case = self._case
        tags = sorted(tags_with(Role.BITMAPS) & case.source.tables.keys() & {*case.member.tables})
        if not tags:
            return
        # An sbix picture is placed by its glyph's outline.
        tags += ["glyf", "loca"] if "sbix" in tags and not case.is_rounded else []
        source, member = _Font(case.source, tags, True), _Font(case.member, tags, False)
        chosen = pairs if case.thorough else spread(pairs, _SAMPLED_PICTURES)
        for pair in chosen:
            if source.face.embedded_bitmaps(pair[0]) != member.face.embedded_bitmaps(pair[1]):
                yield pair, ("outline-differs", "finds another bitmap")


def _differing(
    source: _Font, member: _Font, pairs: Iterable[Pair], hinting: LoadMode
) -> Iterator[tuple[Pair, Outline, Outline | None]]:
    """A glyph that does not load from the source has nothing to be compared with."""
    load_theirs, load_ours = source.face.outline, member.face.outline
    for pair in pairs:
        theirs = load_theirs(pair[0], hinting)
        if theirs and theirs != (ours := load_ours(pair[1], hinting)):
            yield pair, theirs, ours


def _is_filled_alike(theirs: Bitmap, ours: Bitmap) -> bool:
    import numpy as np

    drawn = [(sign, each) for sign, each in ((1, theirs), (-1, ours)) if each.rows]
    if not drawn:
        return True
    left, top = min(b.left for _, b in drawn), max(b.top for _, b in drawn)
    width = max(b.left + b.width for _, b in drawn) - left
    height = top - min(b.top - b.height for _, b in drawn)
    difference = np.zeros((height, width), np.int16)
    for sign, each in drawn:
        greys = np.frombuffer(each.rows, np.uint8).reshape(each.height, -1)[:, : each.width]
        x, y = each.left - left, top - each.top
        difference[y : y + each.height, x : x + each.width] += sign * greys.astype(np.int16)
    return bool(abs(difference).max() <= _MOST_GREY_DIFFERENCE)
