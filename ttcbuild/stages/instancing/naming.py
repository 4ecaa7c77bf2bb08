"""Giving an instance the names, classes and style bits that an installed font needs.

1. Write the family, style, full, unique and PostScript names, for each platform and language that
   had such names. Leave out those that describe the variable font.
2. Set the weight and width classes in `OS/2`.
3. Set the style bits in `OS/2` and `head`.
4. Set the italic angle in `post`, and the caret's slope in `hhea`.
"""

import math
from collections.abc import Iterator, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding
from ttcbuild.sfnt import names as ids
from ttcbuild.sfnt.fields import Head, Hhea, Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.names import WINDOWS, WINDOWS_ENGLISH
from ttcbuild.stages.instancing import styles
from ttcbuild.stages.instancing.styles import Style
from ttcbuild.tables import mvar
from ttcbuild.tables.fvar import read_fvar
from ttcbuild.tables.name import identifying as more_ids
from ttcbuild.tables.name.records import NameRecord, read_records, with_records
from ttcbuild.tables.name.references import with_own_style_names

# These would still describe the old default, and an instance does without them.
_OBSOLETE = (more_ids.CID_NAME, more_ids.WWS_FAMILY, more_ids.WWS_STYLE)
_TYPOGRAPHIC = (more_ids.TYPOGRAPHIC_FAMILY, more_ids.TYPOGRAPHIC_STYLE)
_REPLACED = (*ids.IDENTIFYING, *_TYPOGRAPHIC, more_ids.MACINTOSH_FULL_NAME)
# A weight axis whose maximum is below this has a scale of its own, such as the stems' thickness.
_LEAST_USUAL_MAXIMUM = 300


def named(instance: Member, source: Member, style: Style, is_static: bool) -> Member:
    """The instance with the names, classes, style bits and slope of this style.

    A font that still varies is named after its default, and its instances keep their names.
    """
    obsolete = (*_OBSOLETE, more_ids.VARIATIONS_PREFIX) if is_static else _OBSOLETE
    instance = with_own_style_names(instance, (*_REPLACED, *obsolete))
    instance = _with_names(instance, source, style, obsolete)
    instance = _with_style_bits(_with_classes(instance, source, style), style)
    return _with_slope(instance, source, style)


def _with_names(instance: Member, source: Member, style: Style, obsolete: Sequence[int]) -> Member:
    names = read_records(instance)
    old = [record for record in names.records if record.name_id in _REPLACED]
    # A place is a platform, an encoding and a language.
    places = list(dict.fromkeys(record[:3] for record in old))
    if not any((r.platform, r.language) == (WINDOWS, WINDOWS_ENGLISH) for r in old):
        places.append((WINDOWS, 1, WINDOWS_ENGLISH))
    new: list[NameRecord] = []
    for place in places:
        new += _records(source, style, NameRecord(*place, 0, b""))
    written = {record[:4] for record in new}
    if lost := [record for record in old if record[:4] not in written]:
        records = count_of(len(lost), "name record")
        message = f"{records} left out, in encodings that cannot spell an instance's names"
        tell(finding("names-dropped", message, source, "name"))
    if dropped := sorted({r.name_id for r in names.records if r.name_id in obsolete}):
        listed = ", ".join(map(str, dropped))
        message = f"left out of its instances, being about the variable font: name ID {listed}"
        tell(finding("names-dropped", message, source, "name"))
    kept = [r for r in names.records if r.name_id not in (*_REPLACED, *obsolete)]
    return with_records(instance, names._replace(records=kept + new))


def _records(source: Member, style: Style, place: NameRecord) -> Iterator[NameRecord]:
    """The names for one platform and language, in that language as far as the font has it."""
    own = {r.name_id: r.text or "" for r in read_records(source).records if r[:3] == place[:3]}
    family = own.get(more_ids.TYPOGRAPHIC_FAMILY) or styles.without_default_style(
        source, own.get(ids.FAMILY, ""), style.position, style.name
    )
    if place.is_english or not family:
        family = style.family
    is_translatable = style.name_id and style.name == style.name_in_font and not place.is_english
    style_name = (own.get(style.name_id or 0) if is_translatable else "") or style.name
    texts = {
        ids.FAMILY: f"{family} {style.group}".strip(),
        ids.STYLE: style.linked_name,
        ids.FULL_NAME: f"{family} {style_name}",
        more_ids.TYPOGRAPHIC_FAMILY: family,
        more_ids.TYPOGRAPHIC_STYLE: style_name,
    }
    if ids.UNIQUE_ID in own or place.is_english:
        texts[ids.UNIQUE_ID] = _unique_name(source, style)
    if ids.POSTSCRIPT_NAME in own or place.is_english:
        texts[ids.POSTSCRIPT_NAME] = style.postscript_name
    if more_ids.MACINTOSH_FULL_NAME in own:
        texts[more_ids.MACINTOSH_FULL_NAME] = texts[ids.FULL_NAME]
    for name_id, text in texts.items():
        if record := place._replace(name_id=name_id).with_text(text):
            yield record


def _unique_name(source: Member, style: Style) -> str:
    revision = (source.field(Head.revision) or 0) / 0x10000
    vendor = Os2.vendor.bytes_in(source.tables["OS/2"]) if "OS/2" in source.tables else b""
    letters = "".join(chr(byte) for byte in vendor if 32 < byte < 127)
    return f"{revision:.3f};{letters or 'NONE'};{style.postscript_name}"


def _with_classes(member: Member, source: Member, style: Style) -> Member:
    """Set usWeightClass, and usWidthClass if the font has a width axis."""
    axes = read_fvar(source).axes
    if any(axis.tag == "wght" and axis.maximum >= _LEAST_USUAL_MAXIMUM for axis in axes):
        weight = min(max(round(style.position["wght"]), 1), 1000)
    else:
        unnamed = 400 if "wght" in style.position else source.field(Os2.weight_class)
        weight = styles.weight_in(style.name) or unnamed or 400
    member = member.with_fields({Os2.weight_class: weight})
    if "wdth" not in style.position:
        return member
    distances = [abs(width - style.position["wdth"]) for width in styles.WIDTHS]
    return member.with_fields({Os2.width_class: 1 + distances.index(min(distances))})


def _with_style_bits(member: Member, style: Style) -> Member:
    mac_style = (member.field(Head.mac_style) or 0) & ~(Head.BOLD | Head.ITALIC)
    mac_style |= style.is_bold * Head.BOLD | style.is_italic * Head.ITALIC
    selection = member.field(Os2.selection) or 0
    selection &= ~(Os2.ITALIC | Os2.BOLD | Os2.REGULAR | Os2.OBLIQUE)
    selection |= (style.is_bold * Os2.BOLD | style.is_italic * Os2.ITALIC) or Os2.REGULAR
    if "oblique" in style.name.lower() and (member.field(Os2.version) or 0) >= 4:
        selection |= Os2.OBLIQUE
    if style.position.keys() - styles.USUAL_AXES:
        selection &= ~Os2.WWS
    return member.with_fields({Os2.selection: selection, Head.mac_style: mac_style})


def _with_slope(member: Member, source: Member, style: Style) -> Member:
    """Set the italic angle, and a caret that leans with it."""
    rise, run = member.field(Hhea.caret_rise) or 0, member.field(Hhea.caret_run) or 0
    if "slnt" in style.position and (style.position["slnt"] or not style.is_italic):
        angle = style.position["slnt"]
    elif "ital" in style.position and not style.is_italic:
        angle = 0
    elif "ital" in style.position and run:
        angle = -math.degrees(math.atan2(run, rise))
    else:
        return member
    caret_varies = bool({"hcrs", "hcrn"}.intersection(mvar.value_tags(source)))
    if bool(run) != bool(angle) and abs(angle) < 60 and not caret_varies:
        rise = min(member.field(Head.units_per_em) or 1000, 0x4000) if angle else 1
        run = round(rise * math.tan(math.radians(-angle)))
        member = member.with_fields({Hhea.caret_rise: rise, Hhea.caret_run: run})
    return member.with_fields({Post.italic_angle: round(angle * 0x10000)})
