"""FreeType as a witness. It had no part in making the member, and reads the bytes as stored.

For each pair of glyphs it compares:

1. The unhinted outline, at each position of a variable font. An instance may differ by rounding.
   Where its contours were drawn anew, the filled shapes are compared.
2. The hinted outline, at a few sizes. A subset may have no hints at all.
3. The auto-hinted outline, for a few glyphs of a TrueType font whose `maxp` has changed.
4. The bitmap in each strike that is not in colour. FreeType's wheel loads a PNG as empty.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from math import isqrt
from operator import sub

from ttcbuild.checks.fidelity.case import (
    Case,
    Testimony,
    positions_of,
    replaced_notdef,
    source_glyphs,
)
from ttcbuild.checks.fidelity.glyph_sample import Pair, sample_of, spread
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.freetype import (
    DRAWING_FIELDS,
    PIXEL,
    Face,
    LoadMode,
    Outline,
    RefusedError,
    is_filled_alike,
    lent_face,
)
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes
from ttcbuild.tables.catalog import Role, tags_with

_HINTED_SIZES = ((12, LoadMode.SMOOTH), (17, LoadMode.MONOCHROME), (40, LoadMode.SMOOTH))
_AUTOMATIC_SIZE, _AUTOMATIC_GLYPHS = 14, 12
_SAMPLED_BITMAPS, _HINTED_IN_A_CALL = 24, 8

_HEADERS = ("head", "hhea", "maxp", "hmtx")
# HVAR is left out, since with it FreeType would ignore that `gvar` moves a glyph's origin.
_DRAWING_TABLES = (
    *("glyf", "loca", "CFF ", "CFF2", "fpgm", "prep", "cvt ", "vhea", "vmtx"),
    *("fvar", "avar", "gvar", "cvar"),
)
_STRIKES = ("EBDT", "EBLC", "bdat", "bloc")
# The auto-hinter finds the letters to measure by their characters.
_AUTO_HINTER_TABLES = ("cmap", "post")
# FreeType takes a font for variable only if it can read the names of its axes.
_NAMES = ("name",)

# A finding's code, and what it says of the glyphs.
_Fault = tuple[str, str]
# The source's face, and the member's.
_Faces = tuple[Face, Face]


class FreeTypeWitness:
    """Compares glyphs as FreeType loads them. Members that share tables share the work."""

    def __init__(self) -> None:
        self._faults: dict[Hashable, dict[Pair, _Fault | None]] = {}
        self._samples: dict[Hashable, list[Pair]] = {}

    def examine(self, case: Case, pairs: Iterable[Pair], unhinted_only: bool = False) -> Testimony:
        """Compare these pairs of glyphs, or a sample of them if the case is not thorough."""
        fonts = case.source, case.expected, case.member
        key = *map(_what_freetype_reads, fonts), tuple(case.axes), case.is_redrawn, unhinted_only
        if case.thorough:
            chosen = sorted(pairs)
        else:
            # Merged members have the same outlines, but each its own map.
            is_merged = case.new_ids is not None and not case.is_freshly_cut
            if is_merged or key not in self._samples:
                self._samples[key] = sample_of(case.source, case.member, dict(pairs))
            chosen = self._samples[key]
        faults = self._faults.setdefault(key, {})
        try:
            if unseen := [pair for pair in chosen if pair not in faults]:
                with ExitStack() as loans:
                    faults |= _FontPair(case, loans).faults(unseen, unhinted_only)
        except _SourceRefusedError:
            drawn = tags_with(Role.OUTLINES).union(_STRIKES)
            return Testimony(unread=sorted(drawn & case.source.tables.keys() - {"loca"}))
        except RefusedError as refusal:
            message = f"FreeType opens its source, but not it ({refusal})"
            return Testimony([finding("outline-differs", message, case.member)])
        return _testimony(case, {pair: faults[pair] for pair in chosen})


class _SourceRefusedError(Exception):
    """FreeType refuses the source, so there is nothing to compare the member with."""


def _what_freetype_reads(member: Member) -> Hashable:
    """A key that is equal for members whose glyphs FreeType loads alike."""
    tags = ("maxp", "hmtx", *_DRAWING_TABLES, *_STRIKES)
    return *map(member.tables.get, tags), *map(member.field, DRAWING_FIELDS)


def _testimony(case: Case, faults: dict[Pair, _Fault | None]) -> Testimony:
    """One finding for each code, which lists the glyphs with the first fault of that code."""
    findings = []
    if not case.keeps_notdef and faults.pop((0, 0), None):
        findings.append(replaced_notdef(case.member))
    glyphs: dict[_Fault, list[int]] = {}
    for (old, _), fault in faults.items():
        if fault:
            glyphs.setdefault(fault, []).append(old)
    by_code: dict[str, Finding] = {}
    for (code, description), own in glyphs.items():
        message = f"FreeType {description} for {source_glyphs(own)}"
        by_code.setdefault(code, finding(code, message, case.member))
    return Testimony([*findings, *by_code.values()])


class _FontPair:
    """One member and its source, open in FreeType."""

    def __init__(self, case: Case, loans: ExitStack) -> None:
        self._case, self._positions, self._loans = case, positions_of(case), loans
        self._default = self._positions[0].in_member
        # Such a source serves many calls, each of which must be quick.
        self._is_prepared = case.is_freshly_cut and case.source.table("maxp").storage.is_prepared

    @cached_property
    def _faces(self) -> _Faces:
        return self._open(self._case.source, _DRAWING_TABLES, is_lent=self._is_prepared)

    def _open(self, source: Member, tags: Sequence[str], is_lent: bool = False) -> _Faces:
        tags = [*_HEADERS, *_NAMES, *tags]
        with _in_source():
            face = (
                self._loans.enter_context(lent_face(source, tags))
                if is_lent
                else Face(source, tags)
            )
        return face, Face(self._case.member, tags)

    def faults(self, pairs: list[Pair], unhinted_only: bool) -> dict[Pair, _Fault | None]:
        """The first fault of each pair, or None for a pair that has none."""
        found: dict[Pair, _Fault | None] = dict.fromkeys(pairs)
        steps = (
            [self._unhinted, self._hinted, self._auto_hinted]
            if self._case.source.outline_tag
            else []
        )
        steps = steps[:1] if unhinted_only else [*steps, self._bitmaps]
        for step in steps:
            for pair, fault in step([pair for pair in pairs if not found[pair]]):
                found[pair] = found[pair] or fault
        return found

    def _unhinted(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        for in_source, in_member, tolerance, suffix in self._positions:
            _set_up(self._faces, None, in_source, in_member)
            for pair, theirs, ours in _differing(self._faces, pairs, LoadMode.NONE):
                if not (tolerance and ours and self._is_rounded(pair, theirs, ours, tolerance)):
                    yield pair, ("outline-differs", f"draws another outline{suffix}")

    def _is_rounded(self, pair: Pair, theirs: Outline, ours: Outline, tolerance: int) -> bool:
        """Whether the points are within the tolerance, or else the filled shapes are.

        Shapes are compared only where the points have a reason to differ.
        """
        # A charstring's numbers are steps, so what they lose to rounding adds up along the path.
        is_stepwise = self._case.source.outline_tag == "CFF2"
        has_same_points = theirs[1:] == ours[1:]
        if has_same_points:
            errors = list(map(sub, ours.coordinates(), theirs.coordinates()))
            if is_stepwise:
                errors = list(map(sub, errors, [0, 0, *errors]))
            if max(map(abs, errors)) <= tolerance * PIXEL:
                return True
        # Whether a charstring's contour has a closing point depends on how its ends were rounded.
        if not self._case.is_redrawn and (has_same_points or not is_stepwise):
            return False
        drift = isqrt(len(theirs.kinds)) if is_stepwise else 0
        # At this scale, what rounding may do is half a pixel.
        scale = 1 / (2 * (tolerance + drift))
        old, new = self._faces[0].filled(pair[0], scale), self._faces[1].filled(pair[1], scale)
        return old is None or (new is not None and is_filled_alike(old, new))

    def _hinted(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        case, faces = self._case, self._faces
        if (case.is_rounded and not case.remade) or self._has_dropped_hints():
            return
        if case.remade:
            faces = self._open(case.remade, _DRAWING_TABLES)
            # Hints give the same result only on outlines that were rounded alike.
            _set_up(faces, None, self._default, self._default)
            rounded = {pair for pair, _, _ in _differing(faces, pairs, LoadMode.NONE)}
            pairs = [pair for pair in pairs if pair not in rounded]
        faults = []
        for number, (size, hinting) in enumerate(_HINTED_SIZES):
            own: Sequence[Pair] = pairs
            if self._is_prepared:
                # Our readers compare all its hints, so a few glyphs at each size will do.
                own = spread(pairs[number :: len(_HINTED_SIZES)], _HINTED_IN_A_CALL)
            _set_up(faces, size, self._default, self._default)
            fault = "instructions-differ", f"hints the outline differently at {size} pixels"
            faults += [(pair, fault) for pair, _, _ in _differing(faces, own, hinting)]
        # No table shows whether a CFF subset from elsewhere has dropped its hints, as it may.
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
        face = self._faces[1]
        for size, hinting in _HINTED_SIZES:
            face.set_size_and_position(size, self._default)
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
        """Check that FreeType's auto-hinter treats both fonts alike.

        Whether it hints a TrueType font depends on `maxp`, which merged members share. It measures
        letters that a subset may lack, so only whole fonts are compared.
        """
        case = self._case
        may_have_no_hints = case.source.outline_tag == "glyf" and "fpgm" not in case.source.tables
        is_whole = not case.is_subset and not case.is_rounded
        if not may_have_no_hints or not is_whole:
            return
        if same_bytes(case.source.table("maxp"), case.member.table("maxp")):
            return
        faces = self._open(case.source, [*_DRAWING_TABLES, *_AUTO_HINTER_TABLES])
        _set_up(faces, _AUTOMATIC_SIZE, self._default, self._default)
        for pair, _, _ in _differing(faces, spread(pairs, _AUTOMATIC_GLYPHS), LoadMode.AUTOMATIC):
            yield pair, ("instructions-differ", "uses its own hints differently")

    def _bitmaps(self, pairs: list[Pair]) -> Iterator[tuple[Pair, _Fault]]:
        case = self._case
        tags = [tag for tag in _STRIKES if tag in case.source.tables and tag in case.member.tables]
        if not tags:
            return
        theirs, ours = self._open(case.source, tags)
        for old, new in pairs if case.thorough else spread(pairs, _SAMPLED_BITMAPS):
            if theirs.embedded_bitmaps(old) != ours.embedded_bitmaps(new):
                yield (old, new), ("outline-differs", "finds another bitmap")


@contextmanager
def _in_source() -> Iterator[None]:
    """What FreeType refuses in a source is no fault of the member."""
    try:
        yield
    except RefusedError:
        raise _SourceRefusedError from None


def _set_up(
    faces: _Faces, size: int | None, theirs: Sequence[float], ours: Sequence[float]
) -> None:
    with _in_source():
        faces[0].set_size_and_position(size, theirs)
    faces[1].set_size_and_position(size, ours)


def _differing(
    faces: _Faces, pairs: Iterable[Pair], hinting: LoadMode
) -> Iterator[tuple[Pair, Outline, Outline | None]]:
    """The pairs whose outlines differ, each with both outlines.

    A glyph that does not load from the source is skipped: there is nothing to compare with.
    """
    load_theirs, load_ours = faces[0].outline, faces[1].outline
    for pair in pairs:
        theirs = load_theirs(pair[0], hinting)
        if theirs and theirs != (ours := load_ours(pair[1], hinting)):
            yield pair, theirs, ours
