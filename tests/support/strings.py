"""Reading an app's strings, and fonts to cut to them."""

from tests.support import fontmaker
from ttcbuild.files.gathering import Gathered
from ttcbuild.files.strings import read_strings


def gathered(*paths, encoding=None):
    read_strings([str(path) for path in paths], encoding, "", result := Gathered())
    return result


def characters(*paths, **options):
    return set(map(chr, gathered(*paths, **options).code_points()))


def beyond_ascii(*paths, **options):
    return {character for character in characters(*paths, **options) if not character.isascii()}


def place_of(character, path):
    return gathered(path).first_places({"it": {ord(character)}})["it"]


def font_of(text, name="Test"):
    """A font that has these characters."""
    cmap = {ord(character): f"u{ord(character):04X}" for character in text}
    glyphs = {glyph: fontmaker.simple_glyph(glyph) for glyph in (".notdef", *cmap.values())}
    return fontmaker.to_bytes(fontmaker.truetype(name, glyphs, cmap))
