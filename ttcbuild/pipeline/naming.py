"""File names that come from the fonts: a member's own, and the label of a weight or a family."""

import re
from collections.abc import Iterable, Sequence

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
    stem = _safe(member.postscript_name)
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def member_file_names(
    members: Sequence[Member], flavor: str | None, taken: Iterable[str]
) -> list[str]:
    """A file name for each member. They differ from each other and `taken`, ignoring case."""
    used = {name.casefold() for name in taken}
    repeats: dict[str, int] = {}
    names = []
    for index, member in enumerate(members):
        stem = file_stem(member) or f"font-{index}"
        suffix = flavor or ("otf" if member.outline_tag in ("CFF ", "CFF2") else "ttf")
        name = first_choice = f"{stem}.{suffix}"
        while name.casefold() in used:
            number = repeats[first_choice.casefold()] = repeats.get(first_choice.casefold(), 1) + 1
            name = f"{stem}-{number}.{suffix}"
        used.add(name.casefold())
        names.append(name)
    return names


def family_labels(members: Sequence[Member]) -> list[str]:
    """Each member's typographic family, without spaces."""
    labels = []
    for member in members:
        family = read_records(member).english(TYPOGRAPHIC_FAMILY) or member.name(FAMILY)
        if not family.isascii():
            family = member.postscript_name.partition("-")[0]
        labels.append(_safe(family.replace(" ", "")) or "Unnamed")
    return labels


def weight_labels(members: Sequence[Member]) -> list[str]:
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
