"""What a position in a variable font is called, and how it is style-linked.

Windows links up to four fonts under one family name: Regular, Bold, Italic and Bold Italic. A
style's group is the rest of its name, which goes into that family name.

1. Take the name of the named instance at the position. Failing that, compose one from a word for
   each axis: STAT's, the usual one, or the coordinate.
2. Add "Bold" or "Italic" if the whole font is so, and the name does not say it.
3. Split the name into its group and its style-linking words, and make a PostScript name.
4. Keep named instances apart: add coordinates to a name that is taken, and abbreviate groups that
   Windows would cut short to the same family name.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple
from zlib import crc32

from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names as ids
from ttcbuild.sfnt.fields import Head, Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.fvar import (
    Axis,
    NamedInstance,
    Position,
    defaults_of,
    distinct_axes,
    position_of,
    read_fvar,
)
from ttcbuild.tables.name.identifying import (
    LONGEST_POSTSCRIPT_NAME,
    TYPOGRAPHIC_FAMILY,
    VARIATIONS_PREFIX,
    is_postscript_name,
)
from ttcbuild.tables.name.records import read_records
from ttcbuild.tables.stat import ELIDABLE, AxisValue, Stat, read_stat

WEIGHTS: dict[float, str] = {
    100: "Thin", 200: "ExtraLight", 300: "Light", 400: "Regular", 500: "Medium", 600: "SemiBold",
    700: "Bold", 800: "ExtraBold", 900: "Black",
}  # fmt: skip
# In the order of usWidthClass.
WIDTHS = {
    50: "UltraCondensed", 62.5: "ExtraCondensed", 75: "Condensed", 87.5: "SemiCondensed", 100: "",
    112.5: "SemiExpanded", 125: "Expanded", 150: "ExtraExpanded", 200: "UltraExpanded",
}  # fmt: skip
# The axes of weight, width and slope, in the order of their words in a name.
USUAL_AXES = ("wdth", "wght", "ital", "slnt")

_SHORT_WORDS = {
    "Extra": "X", "Ultra": "Ult", "Semi": "Sm", "Demi": "Dm", "Condensed": "Cn", "Expanded": "Ex",
    "Light": "Lt", "Medium": "Md", "Bold": "Bd", "Black": "Blk", "Thin": "Th",
}  # fmt: skip
_WINDOWS_FAMILY_LENGTH = 31

# "Semi Bold" is a weight of its own, and not a style-linked Bold. Only the latter fills group 1.
_BOLD = re.compile(r"(?i:(?:semi|demi|extra|ultra|super)[ -]?bold)|(Bold|\b(?i:bold)\b)")


class Style(NamedTuple):
    """A position in a variable font, with the names and style bits of a static font made there."""

    position: Position
    name: str
    postscript_name: str
    # The name without its style-linking words, such as "Condensed Light".
    group: str
    is_bold: bool
    is_italic: bool
    # Only a named instance has these.
    name_in_font: str = ""
    name_id: int | None = None
    coordinates: tuple[float, ...] = ()

    @property
    def linked_name(self) -> str:
        """The style name for name ID 2."""
        if self.is_bold:
            return "Bold Italic" if self.is_italic else "Bold"
        return "Italic" if self.is_italic else "Regular"


def named_styles(member: Member) -> list[Style]:
    """The styles of all named instances, in the font's order.

    Their names do not depend on which of them are asked for.
    """
    names = read_records(member)
    family, styles = family_name(member), list[Style]()
    axes, instances = read_fvar(member).axes, read_fvar(member).instances
    has_italic = any("italic" in names.english(i.style_name_id).lower() for i in instances)
    seen, taken = set[object](), set[object]()
    for instance in instances:
        given = " ".join(names.english(instance.style_name_id).split())
        if (identity := (given, *instance.coordinates)) in seen:
            continue
        seen.add(identity)
        style = _style(member, position_of(axes, instance.coordinates), given, has_italic)
        style = _with_given_postscript_name(member, style, instance, taken)
        if taken.intersection(_keys(style)):
            name = f"{style.name} {_coordinates(axes, style.position)}"
            style = _style(member, style.position, name, has_italic)
        taken.update(_keys(style))
        styles.append(
            style._replace(
                name_in_font=given, name_id=instance.style_name_id, coordinates=instance.coordinates
            )
        )
    return _told_apart_by_windows(family, styles)


def style_at(member: Member, coordinates: tuple[float, ...]) -> Style:
    """The style of the named instance at these coordinates, or else one with a composed name."""
    named = (style for style in named_styles(member) if style.coordinates == coordinates)
    position = position_of(read_fvar(member).axes, coordinates)
    return next(named, None) or _style(member, position, "", has_italic=False)


def former_style(member: Member, style: Style) -> Style:
    """What earlier versions called a position. They read only the exact, single values of STAT."""
    if style.name_id is not None:
        return style
    stat = _readable_stat(member)
    exact = [
        v._replace(span=None, flags=v.flags & ELIDABLE) for v in stat.values if len(v.position) == 1
    ]
    name = _composed_name(member, style.position, stat._replace(values=exact))
    return _style(member, style.position, name, has_italic=False)


def family_name(member: Member) -> str:
    """The font's English family name, without any words of a style."""
    names = read_records(member)
    family = names.english(TYPOGRAPHIC_FAMILY) or without_style(member, names.english(ids.FAMILY))
    return family or member.postscript_name.partition("-")[0] or "Untitled"


def without_style(member: Member, family: str) -> str:
    """A family name (ID 1) without the default instance's style, as in "Montserrat Thin"."""
    for instance in read_fvar(member).instances:
        if instance.coordinates == defaults_of(read_fvar(member).axes):
            style_name = read_records(member).english(instance.style_name_id)
            group, _ = _split(style_name, keeps_oblique=False)
            return family.removesuffix(f" {group}")
    return family


def _keys(style: Style) -> list[object]:
    """What no two styles of a font may have in common."""
    return [style.postscript_name, (style.group.casefold(), style.linked_name)]


def _with_given_postscript_name(
    member: Member, style: Style, instance: NamedInstance, taken: set[object]
) -> Style:
    name_id = instance.postscript_name_id
    name = read_records(member).english(name_id) if name_id else ""
    is_usable = is_postscript_name(name) and name not in taken
    return style._replace(postscript_name=name) if is_usable else style


def _style(member: Member, position: Position, name: str, has_italic: bool) -> Style:
    """The style with this name, or with a composed one if `name` is empty.

    `has_italic` says that the font has an Italic, so that "Oblique" is no style-linking word.
    """
    name = name or _composed_name(member, position, _readable_stat(member))
    # What no axis varies is the whole font's, and its instances' names may leave it out.
    mac_style = member.field(Head.mac_style) or 0
    selection = member.field(Os2.selection) or 0
    if mac_style & Head.BOLD and "wght" not in position and not weight_in(name):
        name = f"Bold {name}".replace(" Regular", "")
    is_sloped = mac_style & Head.ITALIC or selection & (Os2.ITALIC | Os2.OBLIQUE)
    if is_sloped and not {"ital", "slnt"} & position.keys() and not _says_italic(name):
        name = f"{name} Italic".replace("Regular ", "")
    group, is_bold = _split(name, keeps_oblique=has_italic)
    is_italic = _says_italic(name) or position.get("ital", 0) >= 0.5 or position.get("slnt", 0) < 0
    return Style(
        position, name, _postscript_name(member, name, position), group, is_bold, is_italic
    )


def _says_italic(name: str) -> bool:
    return bool(re.search("italic|oblique", name, re.IGNORECASE))


def _split(name: str, keeps_oblique: bool) -> tuple[str, bool]:
    """The name without its style-linking words, and whether "Bold" was among them."""
    rest = _BOLD.sub(lambda match: " " if match[1] else match[0], name)
    linking = r"(?i)\bregular\b|italic" + ("" if keeps_oblique else "|oblique")
    return " ".join(re.sub(linking, " ", rest).split()).strip(" -"), rest != name


def weight_in(name: str) -> int | None:
    """The weight class that a style's name stands for, if it names one other than Regular."""
    folded = re.sub(r"[ -]", "", name.lower()).replace("ultra", "extra").replace("demi", "semi")
    words = {word.lower(): int(weight) for weight, word in WEIGHTS.items() if weight != 400}
    words["heavy"] = 900
    return next((words[w] for w in sorted(words, key=len, reverse=True) if w in folded), None)


def _readable_stat(member: Member) -> Stat:
    """STAT, or an empty one if it is damaged. That is reported where the instance's own is made."""
    try:
        return read_stat(member)
    except DamageError:
        return Stat()


def _composed_name(member: Member, position: Position, stat: Stat) -> str:
    axes = sorted(
        distinct_axes(read_fvar(member).axes),
        key=lambda axis: USUAL_AXES.index(axis.tag) if axis.tag in USUAL_AXES else -1,
    )
    values = stat.values_at(position)
    by_tag = {tag: value for value in values for tag in value.position}
    words = dict.fromkeys(
        _word(member, axis, position[axis.tag], by_tag.get(axis.tag)) for axis in axes
    )
    return " ".join(word for word in words if word not in ("", "Regular")) or "Regular"


def _word(member: Member, axis: Axis, value: float, in_stat: AxisValue | None) -> str:
    """The word for one axis in a composed name: STAT's, or else the usual one."""
    if in_stat and in_stat.is_elidable:
        # The default of a variable font is often elidable, even where it is Thin or Light.
        nominal = in_stat.position[axis.tag]
        is_plain = axis.tag != "wght" and nominal == axis.default
        return "" if is_plain else usual_word(axis, nominal)
    name = read_records(member).english(in_stat.name_id) if in_stat else ""
    return name or usual_word(axis, value)


def usual_word(axis: Axis, value: float) -> str:
    """The word for a value, such as "Light", or failing that "wght450".

    The normal value has an empty word, except for the weight "Regular".
    """
    usual: dict[str, dict[float, str]] = {
        "wght": WEIGHTS,
        "wdth": WIDTHS,
        "ital": {0: "", 1: "Italic"},
        "slnt": {axis.minimum: "Italic", 0: ""} if axis.minimum < 0 else {0: ""},
    }
    words = usual.get(axis.tag, {axis.default: ""})
    return words.get(value, _coordinates([axis], {axis.tag: value}))


def _coordinates(axes: Sequence[Axis], position: Position) -> str:
    return " ".join(f"{axis.tag.strip()}{position[axis.tag]:g}" for axis in distinct_axes(axes))


def _postscript_name(member: Member, style_name: str, position: Position) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^A-Za-z0-9]", "", text)

    prefix = plain(read_records(member).english(VARIATIONS_PREFIX)) or plain(family_name(member))
    prefix = prefix or plain(member.postscript_name.partition("-")[0]) or "Untitled"
    if not style_name.isascii():
        style_name = _coordinates(read_fvar(member).axes, position)
    # A sign or a point in a coordinate tells two styles apart.
    name = f"{prefix}-{re.sub(r'(?![-.][0-9])[^A-Za-z0-9]', '', style_name)}"
    if len(name) <= LONGEST_POSTSCRIPT_NAME:
        return name
    return f"{name[: LONGEST_POSTSCRIPT_NAME - 9]}-{crc32(name.encode()):08X}"


def _told_apart_by_windows(family: str, styles: list[Style]) -> list[Style]:
    """Windows cuts family names short. Where two would then be one, the groups are abbreviated."""

    def is_clear(groups: list[str]) -> bool:
        cut = {f"{family} {group}"[:_WINDOWS_FAMILY_LENGTH].rstrip() for group in groups}
        return len(cut) == len(groups)

    groups = list(dict.fromkeys(style.group for style in styles))
    if is_clear(groups):
        return styles
    for letters in (None, 4, 2, 1):
        short = {group: _abbreviated(group, letters) for group in groups}
        if is_clear(list(short.values())):
            return [style._replace(group=short[style.group]) for style in styles]
    return styles


def _abbreviated(group: str, letters: int | None) -> str:
    """The group in short forms. Words that have no usual one are cut to so many `letters`."""
    words = re.findall(r"[A-Z]?[a-z]+?(?=bold|light|[^a-z]|$)|[^\sa-z]", group)
    return "".join(_SHORT_WORDS.get(word.title(), word[:letters]) for word in words)
