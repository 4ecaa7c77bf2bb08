"""Reading an app's strings, and fonts to cut to them."""

import struct
import zipfile
from io import BytesIO

from tests.support import fontmaker
from ttcbuild.strings.collected_text import CollectedText
from ttcbuild.strings.reading import read_strings


def collected(*paths, encoding=None, keeps_strings=False):
    result = CollectedText(keeps_strings)
    read_strings([str(path) for path in paths], encoding, "", result)
    return result


def shown(*paths):
    return collected(*paths, keeps_strings=True).strings()


def characters(*paths, **options):
    return set(map(chr, collected(*paths, **options).code_points()))


def beyond_ascii(*paths, **options):
    return {character for character in characters(*paths, **options) if not character.isascii()}


def place_of(character, path):
    return collected(path).first_places({"it": {ord(character)}})["it"]


def font_of(text, name="Test"):
    """A font that has these characters."""
    cmap = {ord(character): f"u{ord(character):04X}" for character in text}
    glyphs = {glyph: fontmaker.simple_glyph(glyph) for glyph in (".notdef", *cmap.values())}
    return fontmaker.to_bytes(fontmaker.truetype(name, glyphs, cmap))


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    file = BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return file.getvalue()


def catalog(original, translation):
    header = struct.pack("<7I", 0x950412DE, 0, 1, 28, 36, 0, 0)
    tables = struct.pack("<4I", len(original), 44, len(translation), 45 + len(original))
    return header + tables + original + b"\0" + translation + b"\0"
