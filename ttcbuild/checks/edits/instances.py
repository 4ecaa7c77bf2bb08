"""The rules for an instance: its control values, classes, style bits and names.

They hold the instance against the variable font. The witnesses in `fidelity/` do the same for its
glyphs, metrics and layout.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from math import ceil, floor, inf

import uharfbuzz as hb

from ttcbuild.checks.edits import changes
from ttcbuild.checks.fidelity.case import Case, positions_of
from ttcbuild.diagnostics.findings import Finding, listing
from ttcbuild.engines.harfbuzz import kept_face
from ttcbuild.errors import parsing_by_library
from ttcbuild.sfnt.fields import Head, Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.tables import mvar, palettes
from ttcbuild.tables.binary import numbers
from ttcbuild.tables.fvar import Axis, defaults_of, position_of, read_fvar
from ttcbuild.tables.name.identifying import LONGEST_POSTSCRIPT_NAME, is_postscript_name
from ttcbuild.tables.name.records import read_records

_VARYING = (
    *("glyf", "loca", "CFF2", "maxp", "hhea", "hmtx", "vhea", "vmtx", "VORG", "GDEF", "GSUB"),
    *("GPOS", "BASE", "COLR", "fvar", "avar", "gvar", "cvar", "HVAR", "VVAR", "MVAR", "STAT"),
)
_STYLE = (Head.mac_style, Os2.selection, Os2.weight_class, Os2.width_class)
_DERIVED = (
    *(Head.checksum_adjustment, Head.flags, Head.modified, *Head.BOX, Head.loca_format),
    *(Os2.average_width, Os2.panose_kind, Os2.panose_proportion, Post.is_fixed_pitch),
    *(Post.italic_angle, *mvar.METRICS.values(), *_STYLE),
)
# The percentage of the normal width for each usWidthClass, from 1.
_WIDTHS = (50, 62.5, 75, 87.5, 100, 112.5, 125, 150, 200)
# The first of these that a style's name holds gives its usWeightClass.
_WEIGHTS = {
    "(extra|ultra)light": 200, "(semi|demi)bold": 600, "(extra|ultra)bold": 800, "medium": 500,
    "light": 300, "black|heavy": 900, "thin": 100, "bold": 700,
}  # fmt: skip
# The name IDs that an instance gets anew, or does without.
_OWN_NAMES = {1, 2, 3, 4, 6, 16, 17, 18, 20, 21, 22, 25}


def check_instance(
    font: Member, instance: Member, axes: Sequence[Axis], is_named: bool
) -> Iterator[Finding]:
    """The rules that an instance of `font` breaks. Unless `is_named`, it keeps the font's names."""
    rules: dict[str, changes.Rule] = {
        **dict.fromkeys(_VARYING, changes.anything),
        **dict.fromkeys(("hdmx", "LTSH", "VDMX"), changes.kept_or_dropped),
        **dict.fromkeys(("post", "gasp"), partial(changes.kept_but_for, _DERIVED)),
        **dict.fromkeys(("head", "OS/2"), partial(_style_problems, axes, is_named)),
        "cvt ": partial(_control_value_problems, axes),
        "CPAL": changes.anything if palettes.may_be_compacted(font) else changes.kept,
    }
    if is_named:
        rules["name"] = partial(_name_problems, axes)
    return changes.check_edit(font, instance, rules)


def _control_value_problems(
    axes: Sequence[Axis], font: Member, instance: Member, tag: str
) -> Iterator[str]:
    for position in positions_of(Case.of_instance(font, instance, axes)):
        theirs = _control_values(font, position.in_source)
        ours = _control_values(instance, position.in_member)
        # Unlike a point, a control value is not rounded again as part of a composite.
        limit = position.tolerance - 1
        pairs = enumerate(zip_longest(theirs, ours, fillvalue=inf))
        if wrong := [index for index, (old, new) in pairs if abs(old - new) > limit]:
            yield f"control values {listing(wrong)} are not the variable font's{position.suffix}"
            return


def _control_values(member: Member, coordinates: Sequence[float]) -> list[float]:
    """`cvt ` with the deltas of `cvar` at these design coordinates, which fontTools unpacks."""
    data = member.table("cvt ").read()
    values: list[float] = list(numbers("h", data, 0, len(data) // 2))
    if "cvar" not in member.tables or not coordinates:
        return values
    from fontTools.ttLib.tables.TupleVariation import decompileTupleVariationStore

    font, cvar = hb.Font(kept_face(member, ["fvar", "avar"])), member.tables["cvar"].read()
    font.set_var_coords_design(list(coordinates))
    normalized = font.get_var_coords_normalized()
    count, start = int.from_bytes(cvar[4:6]), int.from_bytes(cvar[6:8])
    with parsing_by_library(member.label, "cvar"):
        variations = decompileTupleVariationStore(
            "cvar", range(len(normalized)), count, len(values), [], cvar, 8, start
        )
    for variation in variations:
        scalar = 1.0
        for axis, (low, peak, high) in variation.axes.items():
            at = normalized[axis]
            if peak and at != peak and low <= peak <= high and not low < 0 < high:
                end = low if at < peak else high
                scalar *= (at - end) / (peak - end) if low < at < high else 0
        for index, delta in enumerate(variation.coordinates):
            values[index] += scalar * (delta or 0)
    return values


def _folded(name: str) -> str:
    """Only the letters and digits, in lower case, and without "Regular", which may be elided."""
    return re.sub(r"[\W_]", "", name.lower()).replace("regular", "")


def _style_problems(
    axes: Sequence[Axis], is_named: bool, font: Member, instance: Member, tag: str
) -> Iterator[str]:
    """The classes must follow from the position, and the bits from the style in name ID 2."""
    yield from changes.kept_but_for(_DERIVED, font, instance, tag)
    position = position_of(axes, defaults_of(axes))
    old = {field: font.field(field) or 0 for field in _STYLE}
    allowed = {field: {value} for field, value in old.items()}
    if "wght" in position:
        weight = min(max(position["wght"], 1), 1000)
        allowed[Os2.weight_class] = {floor(weight), ceil(weight)}
    if "wdth" in position:
        distances = [abs(width - position["wdth"]) for width in _WIDTHS]
        allowed[Os2.width_class] = {n for n, d in enumerate(distances, 1) if d == min(distances)}
    if not is_named:
        allowed = {field: {*values, old[field]} for field, values in allowed.items()}
    else:
        style = read_records(instance).english(17)
        if not any(axis.tag == "wght" and axis.maximum >= 300 for axis in read_fvar(font).axes):
            # The axis is missing or has a scale of its own, so the style's name decides.
            named = (n for word, n in _WEIGHTS.items() if re.search(word, _folded(style)))
            unnamed = 400 if "wght" in position else old[Os2.weight_class] or 400
            allowed[Os2.weight_class] = {next(named, unnamed)}
        is_bold, is_italic = (word in instance.name(2) for word in ("Bold", "Italic"))
        mac_style = is_bold * Head.BOLD | is_italic * Head.ITALIC
        allowed[Head.mac_style] = {old[Head.mac_style] & ~(Head.BOLD | Head.ITALIC) | mac_style}
        selection = (is_bold * Os2.BOLD | is_italic * Os2.ITALIC) or Os2.REGULAR
        if "oblique" in style.lower() and (font.field(Os2.version) or 0) >= 4:
            selection |= Os2.OBLIQUE
        kept = ~(Os2.BOLD | Os2.ITALIC | Os2.REGULAR | Os2.OBLIQUE)
        if position.keys() - {"wght", "wdth", "ital", "slnt"}:
            kept &= ~Os2.WWS
        allowed[Os2.selection] = {old[Os2.selection] & kept | selection}
    for field, values in allowed.items():
        if field.tag == tag and instance.field(field) not in (None, *values):
            yield f"its {field.name} is {instance.field(field)}, not {min(values)}"


def _name_problems(axes: Sequence[Axis], font: Member, instance: Member, tag: str) -> Iterator[str]:
    """The English names must agree with the position and each other. Unrelated names must stay."""
    theirs, ours = read_records(font), read_records(instance)
    kept = {record for record in theirs.records if record.name_id not in _OWN_NAMES}
    for name_id in sorted({record.name_id for record in kept.difference(ours.records)}):
        yield f"name ID {name_id} is not the variable font's"
    family, style, postscript_name = map(ours.english, (16, 17, 6))
    position = position_of(axes, defaults_of(axes))
    here = [each for each in read_fvar(font).instances if each.coordinates == defaults_of(axes)]
    given = [_folded(theirs.english(each.style_name_id)) for each in here]
    in_fvar = [theirs.english(each.postscript_name_id or -1) for each in here]
    # "Semi Bold" is a weight of its own, and no style-linked Bold.
    words = re.sub(r"(?i)(semi|demi|extra|ultra|super)[ -]?bold", "heavy", style)
    is_bold = re.search(r"Bold|\b(?i:bold)\b", words)
    is_sloped = position.get("ital", 0) >= 0.5 or position.get("slnt", 0) < 0
    is_italic = is_sloped or re.search("(?i)italic|oblique", words)
    linked = f"{'Bold' if is_bold else ''} {'Italic' if is_italic else ''}".strip() or "Regular"
    is_linked_only = not re.sub("bold|italic|oblique", "", _folded(words))
    # A name that is too long ends in a hash, and one that is not ASCII in the coordinates.
    is_spelt_out = style.isascii() and len(postscript_name) < LONGEST_POSTSCRIPT_NAME
    ends_in_style = not is_spelt_out or _folded(postscript_name).endswith(_folded(style))
    # The family is the font's own, or else the start of name ID 1, without the default's weight.
    weights = [axis.default for axis in read_fvar(font).axes if axis.tag == "wght"]
    stale = any(re.search(f" ({w})$", family.lower()) for w, n in _WEIGHTS.items() if n in weights)
    is_start = family and (theirs.english(1) or family).startswith(family) and not stale
    group = ours.english(1).removeprefix(family.strip())
    holds = {
        16: family == theirs.english(16) if theirs.english(16) else is_start,
        17: not given or any(name in _folded(style) for name in given),
        1: ours.english(1).startswith(family.strip()) and (is_linked_only or group),
        2: ours.english(2) == linked,
        3: ours.english(3).endswith(postscript_name),
        4: ours.english(4) == f"{family} {style}",
        6: is_postscript_name(postscript_name) and (ends_in_style or postscript_name in in_fvar),
    }
    for name_id in (name_id for name_id, is_right in holds.items() if not is_right):
        yield f"name ID {name_id}, {ours.english(name_id)!r}, does not fit its source and position"
