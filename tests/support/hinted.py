"""Fonts with hand-made TrueType programs, FreeType as their judge, and a target for the fuzzer."""

import ctypes
import struct
from io import BytesIO

import freetype

from tests.support import raw
from tests.support.paths import NOTDEF_ONLY
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables.glyf.index import glyph_records
from ttcbuild.tables.glyf.record import instructions
from ttcbuild.tables.instructions.equivalence import ProgramComparer
from ttcbuild.tables.instructions.unify import unify_control_values

INTERPRETERS = (35, 40)
TEMPLATE = raw.tables(NOTDEF_ONLY.read_bytes())
OPCODES = {
    "SVTCA": 0x00,
    "SRP0": 0x10,
    "SLOOP": 0x17,
    "ELSE": 0x1B,
    "JMPR": 0x1C,
    "DUP": 0x20,
    "POP": 0x21,
    "SWAP": 0x23,
    "CINDEX": 0x25,
    "MINDEX": 0x26,
    "LOOPCALL": 0x2A,
    "CALL": 0x2B,
    "FDEF": 0x2C,
    "ENDF": 0x2D,
    "MDAP": 0x2F,
    "SHPIX": 0x38,
    "ALIGNRP": 0x3C,
    "MIAP": 0x3E,
    "WS": 0x42,
    "RS": 0x43,
    "WCVTP": 0x44,
    "RCVT": 0x45,
    "SCFS": 0x48,
    "MPPEM": 0x4B,
    "LT": 0x50,
    "IF": 0x58,
    "EIF": 0x59,
    "ADD": 0x60,
    "WCVTF": 0x70,
    "DELTAC1": 0x73,
    "JROT": 0x78,
    "JROF": 0x79,
    "IDEF": 0x89,
    "ROLL": 0x8A,
    "MIRP": 0xE0,
}


def assembled(text):
    """A number is pushed: as a word if it ends in w, and otherwise as a byte."""
    code = b""
    for word in text.split():
        if word in OPCODES:
            code += bytes([OPCODES[word]])
        elif word.endswith("w"):
            code += struct.pack(">Bh", 0xB8, int(word[:-1]))
        else:
            code += bytes([0xB0, int(word)])
    return code


def simple(number, program):
    """Five points, which differ for each number."""
    xs, ys = (0, 400 + number, 50, -200, -200), (0, 30, 500, 170, -210)
    header = struct.pack(">5h2H", 1, 0, 0, 450 + number, 700, 4, len(program))
    return header + program + b"\1" * 5 + struct.pack(">10h", *xs, *ys)


def composite(component, program):
    return (
        struct.pack(">5h2H2bH", -1, 0, 0, 450, 700, 0x102, component, 0, 0, len(program)) + program
    )


def font(cvt, programs, records=(), **tables):
    """Glyph 0 is empty, and then comes one per program. Programs are bytes, or text to assemble."""

    def code(program):
        return assembled(program) if isinstance(program, str) else program

    glyphs = [b"", *(simple(n, code(program)) for n, program in enumerate(programs)), *records]
    limits = (len(glyphs), 5, 1, 5, 1, 2, 4, 8, 8, 2, 256, 4000, 1, 1)
    contents = TEMPLATE | {tag: code(program) for tag, program in tables.items()}
    contents |= {
        "cvt ": struct.pack(f">{len(cvt)}h", *cvt),
        "maxp": struct.pack(">I14H", 0x10000, *limits),
        "hmtx": struct.pack(">H", 1000) + bytes(2 * len(glyphs)),
    }
    return raw.with_slots(raw.font_of(contents), glyphs)


def member_of(data):
    return read_file(Storage("font.ttf", data)).members[0]


def bytes_of(member):
    return raw.font_of({tag: table.read() for tag, table in member.tables.items()})


def programs_of(member):
    return [instructions(record) for record in glyph_records(member)]


def hinted_outlines(data, glyphs, sizes, interpreter):
    def use(version):
        value = ctypes.byref(ctypes.c_uint(version))
        handle = freetype.get_handle()
        assert not freetype.raw._lib.FT_Property_Set(
            handle, b"truetype", b"interpreter-version", value
        )

    use(interpreter)
    try:
        face, outlines = freetype.Face(BytesIO(data)), []
        for size in sizes:
            face.set_pixel_sizes(0, size)
            outlines += (_hinted(face, glyph) for glyph in glyphs)
        return outlines
    finally:
        use(INTERPRETERS[-1])


def _hinted(face, glyph):
    try:
        face.load_glyph(glyph, freetype.FT_LOAD_NO_AUTOHINT | freetype.FT_LOAD_NO_BITMAP)
    except freetype.FT_Exception as error:
        return error.errcode
    outline = face.glyph.outline._FT_Outline
    size = outline.n_points * ctypes.sizeof(freetype.FT_Vector)
    return ctypes.string_at(outline.points, size) if size else b"", face.glyph.advance.x


def is_proven(source, member):
    comparer = ProgramComparer(source, member)
    pairs = zip(programs_of(source), programs_of(member), strict=True)
    return comparer.cvt_is_compatible() and all(comparer.same_program(*pair) for pair in pairs)


def hinted(data):
    """`fpgm`, `prep` and three glyph programs, between bytes FE FE. What is changed is proven."""
    fpgm, prep, first, second, other = [*data.split(b"\xfe\xfe"), *[b""] * 4][:5]
    sources = [
        member_of(font(cvt, [program, other], fpgm=fpgm, prep=prep))
        for cvt, program in (([100, 200, 300, 400], first), ([50, 100, 200, 300, 400], second))
    ]
    for source, member in zip(sources, unify_control_values(sources), strict=True):
        assert is_proven(source, member)


def hinted_seeds():
    fpgm = "0 FDEF MPPEM 20 LT IF MIAP ELSE MIRP EIF ENDF 1 FDEF SLOOP ALIGNRP ENDF"
    glyphs = ("1 {} 0 CALL", "3 {}w RCVT SCFS 1 2 2 1 CALL", "1 {} 3 MPPEM JROT DUP POP MIAP")
    parts = ((fpgm, "0 64 WCVTP", g.format(1), g.format(2), "2 3 MIRP") for g in glyphs)
    return [b"\xfe\xfe".join(map(assembled, texts)) for texts in parts]
