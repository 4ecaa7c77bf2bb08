"""File names that come from the fonts: a member's own, a weight or a family, or a template's.

Whatever comes from a font is reduced to plain ASCII first, so that it stays text in a path.
"""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.errors import DamageError
from ttcbuild.options.building import NAME_FIELD, Grouping
from ttcbuild.sfnt.fields import Os2
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import FAMILY, STYLE
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY, TYPOGRAPHIC_STYLE
from ttcbuild.tables.name.records import read_records

_LONGEST_STEM = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)

_REGULAR = 400
_CLASS_NAMES = {
    100: "Thin", 200: "ExtraLight", 300: "Light", 400: "Regular", 500: "Medium",
    600: "SemiBold", 700: "Bold", 800: "ExtraBold", 900: "Black",
}  # fmt: skip
_WEIGHT_WORD = re.compile(
    r"(?:(extra|ultra|semi|demi)[ -]?)?(hairline|thin|light|medium|bold|black|heavy|book|normal)",
    re.IGNORECASE,
)
# At class 400 these words mean Regular, and their italics are often called just "Italic".
_LIKE_REGULAR = ("Book", "Normal")


def file_stem(member: Member) -> str:
    """Its PostScript name, made safe for any file system. Empty if nothing of it is left."""
    return _as_stem(_safe(member.postscript_name))


def file_suffix(member: Member, flavor: str | None) -> str:
    return "." + (flavor or ("otf" if member.outline_tag in ("CFF ", "CFF2") else "ttf"))


def default_paths(
    members: Sequence[Member], folder: str, flavor: str | None, taken: Iterable[str]
) -> list[str]:
    """A path for each member. The names differ from each other and `taken`, ignoring case."""
    used = {name.casefold() for name in taken}
    repeats: dict[str, int] = {}
    paths = []
    for index, member in enumerate(members):
        stem, suffix = file_stem(member) or f"font-{index}", file_suffix(member, flavor)
        name = first_choice = stem + suffix
        while name.casefold() in used:
            number = repeats[first_choice.casefold()] = repeats.get(first_choice.casefold(), 1) + 1
            name = f"{stem}-{number}{suffix}"
        used.add(name.casefold())
        paths.append(os.path.join(folder, name))
        if name != first_choice:
            message = "it has a number, since another file has the font's PostScript name"
            tell(finding("name-numbered", message, paths[-1]))
        # A damaged table is left for `verify --deep` to report.
        with suppress(DamageError):
            if _axis_tags(member) and _style(member) in member.postscript_name:
                message = "the font is variable, but its file is named after its default style"
                tell(finding("named-after-default", message, paths[-1]))
    return paths


def filled(template: str, members: Sequence[Member], by_weight: bool = False) -> str:
    """The stem that `--file-name` gives to the file of these members, after the first of them.

    In a file for one weight, the style is that weight, whether an italic comes first or not.
    """
    first = members[0]
    values = {
        "postscript": _safe(first.postscript_name) or "Unnamed",
        "family": _family(first),
        "style": _weight_labels(members)[0] if by_weight else _style(first),
        "axes": ",".join(_axis_tags(first)),
    }
    if not values["axes"]:
        template = template.replace("[{axes}]", "")
    return _as_stem(NAME_FIELD.sub(lambda field: values[field[1]], template).lstrip("."))


def groups_of(members: Sequence[Member], grouping: Grouping) -> dict[str, list[int]]:
    """The indices of each weight or family. Case is ignored, as it is by some file systems."""
    labels = _weight_labels(members) if grouping is Grouping.WEIGHT else map(_family, members)
    spellings: dict[str, str] = {}
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        groups.setdefault(spellings.setdefault(label.casefold(), label), []).append(index)
    return groups


def _family(member: Member) -> str:
    family = read_records(member).english(TYPOGRAPHIC_FAMILY) or member.name(FAMILY)
    family = family if family.isascii() else member.postscript_name.partition("-")[0]
    return _safe(family.replace(" ", "")) or "Unnamed"


def _style(member: Member) -> str:
    style = read_records(member).english(TYPOGRAPHIC_STYLE) or member.name(STYLE)
    style = style if style.isascii() else member.postscript_name.partition("-")[2]
    return _safe(style.replace(" ", "")) or "Regular"


def _axis_tags(member: Member) -> list[str]:
    """The tags of the axes that vary. Capitals sort first, as in the names of Google Fonts."""
    axes = read_fvar(member).axes
    return sorted({_safe(axis.tag.strip()) or "_" for axis in axes if not axis.is_pinned})


def _weight_labels(members: Sequence[Member]) -> list[str]:
    """Each member's weight, such as Bold. Members of one standard weight class get one label.

    That is their own word for it if they agree on one, as Source Han does on Heavy.
    """
    classes = [member.field(Os2.weight_class) or _REGULAR for member in members]
    words = list(map(_weight_word, members))
    words_of_class: dict[int, set[str]] = {}
    for weight_class, word in zip(classes, words, strict=True):
        words_of_class.setdefault(weight_class, set()).add(word)
    labels = []
    for member, weight_class, word in zip(members, classes, words, strict=True):
        if any(axis.tag == "wght" and not axis.is_pinned for axis in read_fvar(member).axes):
            label = "VF"
        elif weight_class == _REGULAR:
            # It is also the class of fonts whose makers never set one.
            label = "" if word in _LIKE_REGULAR else word
        elif weight_class in _CLASS_NAMES:
            label = word if len(words_of_class[weight_class]) == 1 else ""
        else:
            # For the sake of old Windows programs, Thin and ExtraLight may both be 250.
            label = word
        labels.append(label or _CLASS_NAMES.get(weight_class, str(weight_class)))
    return labels


def _weight_word(member: Member) -> str:
    style = read_records(member).english(TYPOGRAPHIC_STYLE)
    if not style:
        # Name 2 may say Bold only to link the font to a lighter one, as in "Family Light".
        style = f"{member.postscript_name.partition('-')[2]} {member.name(STYLE)}"
    found = _WEIGHT_WORD.search(style)
    return "".join(part.title() for part in found.groups("")) if found else ""


def _safe(name: str) -> str:
    # ASCII only, so that no file system folds or normalises two names into one.
    stem = re.sub(r"[^A-Za-z0-9_.+-]", "_", name)[:_LONGEST_STEM].lstrip(".-").rstrip(".")
    return stem if stem.strip("_") else ""


def _as_stem(name: str) -> str:
    """Windows takes a name such as NUL for a device, whatever its suffix."""
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
