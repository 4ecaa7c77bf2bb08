"""The pieces of a text, the ways in which an app may set them, and setting them with HarfBuzz."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces, glyphs_and_places, shape
from ttcbuild.engines.segments import by_script, first_script
from ttcbuild.errors import DamageError, TooLargeError
from ttcbuild.sfnt.fields import Field
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.layout.lists import layout_lists_of, with_lists

# Outlines do not decide which rules apply. `morx` is left out, since it would hide GSUB.
_SUBSTITUTING = ("head", "maxp", "cmap", "OS/2", "GDEF", "GSUB")
_POSITIONING = ("hhea", "hmtx", "GPOS", "kern")
# In characters. A longer word is taken for a phrase of a script that is written without spaces.
_LONGEST_WORD, _LONGEST_CONTEXT = 32, 256
# A piece is a whole text. A joiner's glyph, which rules may have read, is not hidden at the end.
_WHOLE_AND_UNHIDDEN = (
    hb.BufferFlags.BOT | hb.BufferFlags.EOT | hb.BufferFlags.PRESERVE_DEFAULT_IGNORABLES
)


class Piece(NamedTuple):
    """A line, a word, or the beginning of a word."""

    text: str
    # Digits and punctuation are set in the script of the letters around them.
    script: str | None = None


class Setting(NamedTuple):
    """One way to set text. The default is horizontal, with no language and no feature switched."""

    # The index of the feature variation that holds, which stands for a part of the design space.
    variation: int | None = None
    # An OpenType language tag.
    language: str | None = None
    features: tuple[tuple[str, bool], ...] = ()
    is_vertical: bool = False


class SetText(NamedTuple):
    """What a piece comes out as. Strings take little memory, and `str.translate` maps them fast."""

    # A character for each glyph, with the glyph's ID as its code.
    glyphs: str
    places: str


class Typesetter:
    """Sets pieces of text in one font. Its methods may raise RunawayError."""

    def __init__(self, member: Member, with_positions: bool = True) -> None:
        self._member, self._faces = member, Faces()
        self._tags = _SUBSTITUTING + _POSITIONING if with_positions else _SUBSTITUTING
        self._fonts: dict[int | None, Any] = {}

    def set_text(self, piece: Piece, setting: Setting) -> SetText:
        buffer = self._shaped(_buffer(piece, setting), setting)
        glyphs, places = glyphs_and_places(self._fonts[setting.variation], buffer)
        return SetText("".join(map(chr, map(int, glyphs))), "|".join(places))

    def glyphs_met(self, piece: Piece, setting: Setting) -> set[int]:
        """The glyphs that stand in the piece at first, and after each lookup."""
        buffer, met = _buffer(piece, setting), set[int]()

        def watch(message: str) -> bool:
            if message.startswith(("start table GSUB", "end lookup")):
                met.update(info.codepoint for info in buffer.glyph_infos)
            return True

        buffer.set_message_func(watch)
        return met.union(info.codepoint for info in self._shaped(buffer, setting).glyph_infos)

    def independent_parts(self, text: str, settings: Iterable[Setting]) -> Iterator[str]:
        """Divide a text at each place that no rule looks across, in any of these settings."""
        starts = set(range(len(text)))
        for setting in settings:
            buffer = _buffer(Piece(text), setting)
            buffer.flags |= hb.BufferFlags.PRODUCE_UNSAFE_TO_CONCAT
            infos = self._shaped(buffer, setting).glyph_infos
            starts &= {info.cluster for info in infos} - {i.cluster for i in infos if i.flags}
        return (text[start:end] for start, end in pairwise(sorted({0, *starts, len(text)})))

    def _shaped(self, buffer: Any, setting: Setting) -> Any:
        if setting.variation not in self._fonts:
            member = _with_variation(self._member, setting.variation)
            self._fonts[setting.variation] = hb.Font(self._faces.of(member, self._tags))
        shape(self._fonts[setting.variation], buffer, dict(setting.features))
        return buffer


def _buffer(piece: Piece, setting: Setting) -> Any:
    buffer = hb.Buffer()
    buffer.add_str(piece.text)
    buffer.flags, buffer.language = _WHOLE_AND_UNHIDDEN, "und"
    if piece.script:
        buffer.script = piece.script
    if setting.language:
        buffer.set_language_from_ot_tag(setting.language)
    if setting.is_vertical:
        buffer.direction = "ttb"
    buffer.guess_segment_properties()
    return buffer


def _with_variation(member: Member, index: int | None) -> Member:
    """The font with the features that one of GSUB's variations gives it, or else with its own.

    That covers the whole design space, without a search for a position in each of its parts.
    """
    if not member.field(Field("GSUB", "minorVersion", 2)):
        return member
    try:
        return with_lists(member, "GSUB", layout_lists_of(member, "GSUB").at_variation(index))
    except (DamageError, TooLargeError):
        # HarfBuzz reads some tables that we cannot, and sets them at the default position.
        return member


def pieces_of(
    lines: Iterable[str], setter: Typesetter, settings: Sequence[Setting]
) -> tuple[list[Piece], list[Piece]]:
    """The distinct words with their beginnings, and the lines. Short pieces come first.

    A line of several scripts counts both whole and divided, since not every toolkit divides it.
    `settings` are those under which long words are divided.
    """
    runs: dict[str, None] = {}
    for line in lines:
        runs |= dict.fromkeys([line, *(text for _, text in by_script(line))])
    words: dict[tuple[str, str | None], None] = {}
    for run in runs:
        words |= dict.fromkeys(product(run.split(), [first_script(run)]))
    parts: dict[Piece, None] = {}
    for word, script in words:
        is_long = len(word) > _LONGEST_WORD
        for part in setter.independent_parts(word, settings) if is_long else [word]:
            parts[Piece(part, None if first_script(part) else script)] = None
        if is_long:
            runs[word] = None
    beginnings = dict.fromkeys(
        part[max(0, end - _LONGEST_CONTEXT) : end]
        for part, _ in parts
        for end in range(1, len(part) + 1)
    )
    parts |= dict.fromkeys(map(Piece, beginnings))
    whole = [piece for piece in map(Piece, sorted(runs, key=len)) if piece not in parts]
    return sorted(parts, key=lambda piece: len(piece.text)), whole
