"""The rules for an instance: its control values, classes, style bits, slope, names and STAT.

They hold the instance against the variable font. The witnesses in `fidelity/` do the same for its
glyphs, metrics and layout.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from math import atan2, ceil, degrees, floor, inf, prod

from ttcbuild.checks.edits import changes
from ttcbuild.checks.fidelity.case import Case, positions_of
from ttcbuild.checks.fidelity.summaries import lowered_limits
from ttcbuild.diagnostics.findings import Finding, listing
from ttcbuild.engines.harfbuzz import font_at, kept_face
from ttcbuild.errors import DamageError, parsing, parsing_by_library
from ttcbuild.sfnt.fields import Head, Hhea, Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import WINDOWS
from ttcbuild.tables import mvar, palettes
from ttcbuild.tables.binary import numbers
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.fvar import Axis, Position, defaults_of, position_of, read_fvar
from ttcbuild.tables.layout.common import LayoutReader
from ttcbuild.tables.name.identifying import LONGEST_POSTSCRIPT_NAME, is_postscript_name
from ttcbuild.tables.name.records import Names, read_records
from ttcbuild.tables.stat import OLDER_SIBLING, AxisValue, read_stat
from ttcbuild.tables.variation_store import axis_scalar

_VARYING = ("glyf", "loca", "CFF2", "hmtx", "vhea", "vmtx", "VORG", "GSUB", "GPOS", "BASE", "COLR")
_VARIATIONS = ("fvar", "avar", "gvar", "cvar", "HVAR", "VVAR", "MVAR")
_STYLE = (Head.flags, Head.mac_style, Os2.selection, Os2.weight_class, Os2.width_class)
_DERIVED = (
    *(Head.checksum_adjustment, Head.modified, *Head.BOX, Head.loca_format),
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
    position = position_of(axes, defaults_of(axes))
    is_static = all(axis.is_pinned for axis in axes)
    rules: dict[str, changes.Rule] = {
        **dict.fromkeys(_VARYING, changes.anything),
        **dict.fromkeys(_VARIATIONS, changes.dropped if is_static else changes.anything),
        **dict.fromkeys(("hdmx", "LTSH", "VDMX"), changes.kept_or_dropped),
        **dict.fromkeys(("head", "OS/2"), partial(_style_problems, position, is_named)),
        "gasp": partial(changes.kept_but_for, _DERIVED),
        "post": partial(_angle_problems, position, is_named),
        "hhea": partial(_caret_problems, position, is_named),
        "maxp": _limit_problems,
        "GDEF": _glyph_class_problems,
        "STAT": partial(_stat_problems, axes),
        "cvt ": partial(_control_value_problems, axes),
        "CPAL": changes.anything if palettes.may_be_compacted(font) else changes.kept,
    }
    if not is_static:
        rules["fvar"] = partial(_named_instance_problems, axes)
    if is_named:
        rules["name"] = partial(_name_problems, axes)
    return changes.check_edit(font, instance, rules)


def _named_instance_problems(
    axes: Sequence[Axis], font: Member, instance: Member, tag: str
) -> Iterator[str]:
    """A font that still varies keeps the named instances that lie within its axes."""
    theirs, ours = read_records(font).english, read_records(instance).english
    kept = {(ours(each.style_name_id), each.coordinates) for each in read_fvar(instance).instances}
    for coordinates, name_id, _ in read_fvar(font).instances:
        left = tuple(at for axis, at in zip(axes, coordinates, strict=True) if not axis.is_pinned)
        if all(map(Axis.holds, axes, coordinates)) and (theirs(name_id), left) not in kept:
            yield f"the named instance {theirs(name_id)!r} is lost"


def _limit_problems(font: Member, instance: Member, tag: str) -> Iterator[str]:
    for lowered in lowered_limits(font, instance):
        yield f"its {lowered.subject} is lower than the variable font's"


def _glyph_class_problems(font: Member, instance: Member, tag: str) -> Iterator[str]:
    if instance.tables.get(tag) is font.tables.get(tag):
        return
    labels = Labels.of_own_ids(range(font.glyph_count), font.glyph_count)

    def classes(member: Member) -> list[object]:
        if tag not in member.tables:
            return [{}, {}]
        with parsing(member.label, tag):
            reader = LayoutReader.of(member, tag, labels)
            *_, of_glyphs, _, _, of_marks = reader.words(0, 6)
            return [dict(reader.classes(0, at)) for at in (of_glyphs, of_marks)]

    if classes(instance) != classes(font):
        yield "its glyph classes or mark classes are not the variable font's"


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

    normalized = font_at(
        kept_face(member, ["fvar", "avar"]), coordinates
    ).get_var_coords_normalized()
    cvar = member.tables["cvar"].read()
    count, start = int.from_bytes(cvar[4:6]), int.from_bytes(cvar[6:8])
    with parsing_by_library(member.label, "cvar"):
        variations = decompileTupleVariationStore(
            "cvar", range(len(normalized)), count, len(values), [], cvar, 8, start
        )
    for variation in variations:
        scalar = prod(axis_scalar(normalized[n], *limits) for n, limits in variation.axes.items())
        for index, delta in enumerate(variation.coordinates):
            values[index] += scalar * (delta or 0)
    return values


def _folded(name: str) -> str:
    """Only the letters and digits, in lower case, and without "Regular", which may be elided."""
    return re.sub(r"[\W_]", "", name.lower()).replace("regular", "")


def _style_problems(
    position: Position, is_named: bool, font: Member, instance: Member, tag: str
) -> Iterator[str]:
    """The classes must follow from the position, and the bits from the style in name ID 2."""
    yield from changes.kept_but_for(_DERIVED, font, instance, tag)
    old = {field: font.field(field) or 0 for field in _STYLE}
    allowed = {field: {value} for field, value in old.items()}
    # fontTools works this flag out anew.
    allowed[Head.flags].add(old[Head.flags] ^ Head.BEARING_IS_X_MIN)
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


def _angle_problems(
    position: Position, is_named: bool, font: Member, instance: Member, tag: str
) -> Iterator[str]:
    """The italic angle is the slant. Only an italic that no slant describes has one of its own."""
    yield from changes.kept_but_for(_DERIVED, font, instance, tag)
    old, angle = _angle(font), _angle(instance)
    slant, is_italic = position.get("slnt"), "Italic" in instance.name(2)
    if not is_named:
        allowed = [old, slant or 0]
    elif slant or (not is_italic and position.keys() & {"slnt", "ital"}):
        allowed = [slant or 0]
    elif "ital" in position and _lean(instance):
        allowed = [_lean(instance)]
    else:
        allowed = [old, 0] if "slnt" in position else [old]
    if all(abs(angle - each) > 0.01 for each in allowed):
        yield f"its italic angle is {angle:g}, not {allowed[0]:g}"


def _caret_problems(
    position: Position, is_named: bool, font: Member, instance: Member, tag: str
) -> Iterator[str]:
    """The caret stays, unless the angle says otherwise. HarfBuzz compares one that MVAR varies."""
    if "post" not in font.tables or {"hcrs", "hcrn"}.intersection(mvar.value_tags(font)):
        return
    old, lean, angle = _lean(font), _lean(instance), _angle(instance)
    must_follow = (
        is_named and angle != _angle(font) and bool(old) != bool(angle) and abs(angle) < 60
    )
    # The slope is a ratio of whole numbers, which in a small em is coarse.
    if abs(lean - angle) > 2 and (must_follow or lean != old):
        yield f"its caret leans by {lean:.1f} degrees, and its italic angle is {angle:g}"


def _angle(member: Member) -> float:
    return (member.field(Post.italic_angle) or 0) / 0x10000


def _lean(member: Member) -> float:
    """The caret's angle, measured like the italic angle."""
    run, rise = member.field(Hhea.caret_run), member.field(Hhea.caret_rise)
    return -degrees(atan2(run, rise or 0)) if run else 0


def _stat_problems(axes: Sequence[Axis], font: Member, instance: Member, tag: str) -> Iterator[str]:
    """STAT has the font's values that lie within the axes, and new ones for words of its style."""
    try:
        theirs = _named_values(font)
    except DamageError:
        yield from changes.dropped(font, instance, tag)
        return
    if (tag in font.tables) != (tag in instance.tables):
        yield from changes.kept(font, instance, tag)
        return
    ours, position = _named_values(instance), position_of(axes, defaults_of(axes))
    is_static = all(axis.is_pinned for axis in axes)

    def reaches(value: AxisValue) -> list[bool]:
        """For each of the axes that the value lies on, whether it is within that axis."""
        return [value.reaches(a.tag, a.minimum, a.maximum) for a in axes if a.tag in value.position]

    style = _folded(read_records(instance).english(17))
    for name, value in ours:
        is_of_style = is_static and all(_folded(word) in style for word in name.split())
        is_within = any(reaches(value)) or not reaches(value)
        if not is_within or not ((name, value) in theirs or is_of_style):
            yield f"its value {name!r} does not describe it"
    named_axes = {axis for _, value in ours for axis in value.position}
    for name, value in theirs:
        if is_static:
            # Of several values that fit an axis, a static font keeps one.
            is_exact = all(position.get(axis) == at for axis, at in value.position.items())
            is_lost = is_exact and named_axes.isdisjoint(value.position)
        else:
            is_lost = all(reaches(value))
        if is_lost and (name, value) not in ours and not value.flags & OLDER_SIBLING:
            yield f"the value {name!r} is lost"


def _named_values(member: Member) -> list[tuple[str, AxisValue]]:
    """STAT's values with their English names in place of the name IDs, which may change."""
    english = read_records(member).english
    return [(english(each.name_id), each._replace(name_id=0)) for each in read_stat(member).values]


def _name_problems(axes: Sequence[Axis], font: Member, instance: Member, tag: str) -> Iterator[str]:
    """The names must agree with the position and each other. Unrelated names must stay."""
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
    yield from _translation_problems(theirs, ours, {each.style_name_id for each in here})


def _translation_problems(theirs: Names, ours: Names, style_ids: set[int]) -> Iterator[str]:
    """On each platform and in each language, a name is the English one or the font's own there."""
    for place in sorted(
        {r[:3] for r in (*theirs.records, *ours.records) if r.name_id in _OWN_NAMES}
    ):
        old, new = (
            {r.name_id: r.text or "" for r in names.records if r[:3] == place}
            for names in (theirs, ours)
        )
        family, style = new.get(16, ""), new.get(17, "")
        holds = {
            16: family == ours.english(16) or (old.get(16) or old.get(1, "")).startswith(family),
            17: style in (ours.english(17), *map(old.get, style_ids)),
            1: new.get(1, "").startswith(family.strip()),
            4: new.get(4) == f"{family} {style}",
            **{name_id: new.get(name_id) == ours.english(name_id) for name_id in (2, 3, 6)},
        }
        for name_id, is_right in holds.items():
            # The encodings of other platforms may be unable to spell a name.
            is_lost = name_id not in new and old.get(name_id) and place[0] == WINDOWS
            if is_lost or (name_id in new and not is_right):
                yield f"name ID {name_id} is lost or wrong for platform and language {place[::2]}"
