"""What a position in a variable font is called, and how it is style-linked.

Windows links up to four fonts under one family name: Regular, Bold, Italic and Bold Italic. A
style's group is the rest of its name, which goes into that family name.

1. Take the name of the named instance at the position. Failing that, compose one from a word for
   each axis: STAT's, the usual one, or the coordinate.
2. Add "Bold" or "Italic" if the whole font is so, and the name does not say it.
3. Split the name into its group and its style-linking words. Take the family from the font, without
   the words of its default's style, and make a PostScript name.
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
from ttcbuild.tables.fvar import Axis, Position, defaults_of, distinct_axes, position_of, read_fvar
from ttcbuild.tables.name import identifying as more_ids
from ttcbuild.tables.name.identifying import LONGEST_POSTSCRIPT_NAME, TYPOGRAPHIC_FAMILY
from ttcbuild.tables.name.records import read_records, with_records
from ttcbuild.tables.stat import ELIDABLE, Stat, read_stat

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
    family: str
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
    """All of them, in the font's order, so that no name depends on which are asked for."""
    names = read_records(member)
    styles: list[Style] = []
    axes, instances = read_fvar(member).axes, read_fvar(member).instances
    has_italic = any("italic" in names.english(i.style_name_id).lower() for i in instances)
    seen, taken = set[object](), set[object]()
    for instance in instances:
        given = " ".join(names.english(instance.style_name_id).split())
        if (identity := (given, *instance.coordinates)) in seen:
            continue
        seen.add(identity)
        style = _style(member, position_of(axes, instance.coordinates), given, has_italic)
        in_fvar = names.english(instance.postscript_name_id or -1)
        if more_ids.is_postscript_name(in_fvar) and in_fvar not in taken:
            style = style._replace(postscript_name=in_fvar)
        if taken.intersection(_keys(style)):
            name = f"{style.name} {_coordinates(axes, style.position)}"
            style = _style(member, style.position, name, has_italic)
        taken.update(_keys(style))
        style = style._replace(name_in_font=given, name_id=instance.style_name_id)
        styles.append(style._replace(coordinates=instance.coordinates))
    return _told_apart_by_windows(styles)


def style_at(member: Member, coordinates: tuple[float, ...]) -> Style:
    """The style of the named instance at these coordinates, or else one with a composed name."""
    named = (style for style in named_styles(member) if style.coordinates == coordinates)
    position = position_of(read_fvar(member).axes, coordinates)
    return next(named, None) or _style(member, position, "")


def former_style(member: Member, style: Style) -> Style:
    """What earlier versions called a position. They read only the exact, single values of STAT."""
    if style.name_id is not None:
        return style
    stat = _readable_stat(member)
    exact = [
        v._replace(span=None, flags=v.flags & ELIDABLE) for v in stat.values if len(v.position) == 1
    ]
    name = _composed_name(member, style.position, stat._replace(values=exact))
    return _style(member, style.position, name)


def same_style_in(member: Member, style: Style) -> Style:
    """The style, with the family and PostScript names that it has in this font."""
    key = style.position, style.name
    named = (s for s in named_styles(member) if (s.position, s.name) == key)
    return next(named, None) or _style(member, style.position, style.name)


def with_former_family(member: Member) -> Member:
    """The font with the family that earlier versions took it to have, as name ID 16.

    They dropped from name ID 1 only the name of a named instance at the default.
    """
    names = read_records(member)
    group, _ = _split(_default_name(member), keeps_oblique=False)
    old = [record for record in names.records if record.name_id == ids.FAMILY]
    texts = ((record, (record.text or "").removesuffix(f" {group}")) for record in old)
    added = (record._replace(name_id=TYPOGRAPHIC_FAMILY).with_text(text) for record, text in texts)
    return with_records(member, names._replace(records=[*names.records, *filter(None, added)]))


def without_default_style(member: Member, family: str, position: Position, style_name: str) -> str:
    """A family name (ID 1) without the words of the default's style, as in "Montserrat Thin".

    The word for an axis stays where it is true of the instance too, and its style does not say it:
    "Bold" of "Roboto Condensed" is still condensed.
    """
    axes = distinct_axes(read_fvar(member).axes)
    in_stat = _words(member, position_of(axes, defaults_of(axes)), _readable_stat(member))
    words = [_split(_default_name(member), keeps_oblique=False)[0]]
    if _says_italic(style_name):
        words.append("Italic")
    for axis in axes:
        for word in (in_stat[axis.tag], usual_word(axis, axis.default)):
            is_untrue = position[axis.tag] != axis.default
            if is_untrue or axis.tag == "wght" or _letters(word) in _letters(style_name):
                words.append(word)
    # "Extra Bold" and "Extrabold" are one word, and are tried before "Bold".
    spellings = sorted(filter(None, map(_letters, words)), key=lambda word: (-len(word), word))
    endings = [re.compile(f"[ -]{'[ -]?'.join(map(re.escape, w))}$", re.I) for w in spellings]
    while ending := next((each for each in endings if each.search(family, 1)), None):
        family = ending.sub("", family).rstrip()
        endings.remove(ending)
    return family


def _letters(name: str) -> str:
    return re.sub("[ -]", "", name.lower())


def _default_name(member: Member) -> str:
    """The name of the named instance at the default position, if there is one."""
    axes, instances, *_ = read_fvar(member)
    name_ids = [each.style_name_id for each in instances if each.coordinates == defaults_of(axes)]
    return read_records(member).english(name_ids[0]) if name_ids else ""


def _keys(style: Style) -> list[object]:
    """What no two styles of a font may have in common."""
    return [style.postscript_name, (style.group.casefold(), style.linked_name)]


def _style(member: Member, position: Position, name: str, has_italic: bool = False) -> Style:
    """The style with this name, or with a composed one if `name` is empty.

    `has_italic` says that the font has an Italic, so that "Oblique" is no style-linking word.
    """
    name = name or _composed_name(member, position, _readable_stat(member))
    # A font that is bold or italic throughout may leave that word out of its instances' names.
    mac_style = member.field(Head.mac_style) or 0
    selection = member.field(Os2.selection) or 0
    if mac_style & Head.BOLD and "wght" not in position and not weight_in(name):
        name = f"Bold {name}".replace(" Regular", "")
    is_sloped = mac_style & Head.ITALIC or selection & (Os2.ITALIC | Os2.OBLIQUE)
    if is_sloped and not {"ital", "slnt"} & position.keys() and not _says_italic(name):
        name = f"{name} Italic".replace("Regular ", "")
    group, is_bold = _split(name, keeps_oblique=has_italic)
    is_italic = _says_italic(name) or position.get("ital", 0) >= 0.5 or position.get("slnt", 0) < 0
    english = read_records(member).english
    family = english(TYPOGRAPHIC_FAMILY)
    family = family or without_default_style(member, english(ids.FAMILY), position, name)
    family = family or member.postscript_name.partition("-")[0] or "Untitled"
    postscript_name = _postscript_name(member, family, name, position)
    return Style(position, family, name, postscript_name, group, is_bold, is_italic)


def _says_italic(name: str) -> bool:
    return bool(re.search("italic|oblique", name, re.IGNORECASE))


def _split(name: str, keeps_oblique: bool) -> tuple[str, bool]:
    """The name without its style-linking words, and whether "Bold" was among them."""
    rest = _BOLD.sub(lambda match: " " if match[1] else match[0], name)
    linking = r"(?i)\bregular\b|italic" + ("" if keeps_oblique else "|oblique")
    return " ".join(re.sub(linking, " ", rest).split()).strip(" -"), rest != name


def weight_in(name: str) -> int | None:
    """The weight class that a style's name stands for, if it names one other than Regular."""
    folded = _letters(name).replace("ultra", "extra").replace("demi", "semi")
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
    by_tag = _words(member, position, stat)
    tags = sorted(by_tag, key=lambda tag: USUAL_AXES.index(tag) if tag in USUAL_AXES else -1)
    words = dict.fromkeys(by_tag[tag] for tag in tags)
    return " ".join(word for word in words if word not in ("", "Regular")) or "Regular"


def _words(member: Member, position: Position, stat: Stat) -> dict[str, str]:
    """By axis tag, its word in a composed name: STAT's, or else the usual one."""
    by_tag = {tag: value for value in stat.values_at(position) for tag in value.position}
    words = {}
    for axis in distinct_axes(read_fvar(member).axes):
        if (value := by_tag.get(axis.tag)) and value.is_elidable:
            # The default of a variable font is often elidable, even where it is Thin or Light.
            nominal = value.position[axis.tag]
            is_plain = axis.tag != "wght" and nominal == axis.default
            words[axis.tag] = "" if is_plain else usual_word(axis, nominal)
        else:
            name = read_records(member).english(value.name_id) if value else ""
            words[axis.tag] = name or usual_word(axis, position[axis.tag])
    return words


def usual_word(axis: Axis, value: float) -> str:
    """Such as "Light", or failing that "wght450". Empty for a normal value, but for "Regular"."""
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


def _postscript_name(member: Member, family: str, style_name: str, position: Position) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^A-Za-z0-9]", "", text)

    prefix = plain(read_records(member).english(more_ids.VARIATIONS_PREFIX)) or plain(family)
    prefix = prefix or plain(member.postscript_name.partition("-")[0]) or "Untitled"
    if not style_name.isascii():
        style_name = _coordinates(read_fvar(member).axes, position)
    # A sign or a point in a coordinate tells two styles apart.
    name = f"{prefix}-{re.sub(r'(?![-.][0-9])[^A-Za-z0-9]', '', style_name)}"
    if len(name) <= LONGEST_POSTSCRIPT_NAME:
        return name
    return f"{name[: LONGEST_POSTSCRIPT_NAME - 9]}-{crc32(name.encode()):08X}"


def _told_apart_by_windows(styles: list[Style]) -> list[Style]:
    """Windows cuts family names short. Where two would then be one, the groups are abbreviated."""

    def count(styles: list[Style]) -> int:
        return len({f"{s.family} {s.group}"[:_WINDOWS_FAMILY_LENGTH].rstrip() for s in styles})

    families = len({(style.family, style.group) for style in styles})
    if count(styles) == families:
        return styles
    for letters in (None, 4, 2, 1):
        short = [style._replace(group=_abbreviated(style.group, letters)) for style in styles]
        if count(short) == families:
            return short
    return styles


def _abbreviated(group: str, letters: int | None) -> str:
    """The group in short forms. Words that have no usual one are cut to so many `letters`."""
    words = re.findall(r"[A-Z]?[a-z]+?(?=bold|light|[^a-z]|$)|[^\sa-z]", group)
    return "".join(_SHORT_WORDS.get(word.title(), word[:letters]) for word in words)
