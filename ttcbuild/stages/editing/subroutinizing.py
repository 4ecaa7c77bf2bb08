"""`--subroutinize`: storing what a `CFF ` table's glyphs repeat once, through cffsubr.

cffsubr writes a whole new table. Only its charstrings and subroutines are taken, with the two
widths that they rely on. Names, CIDs, the encoding and the dictionaries stay the source's.
"""

from collections.abc import Set

import cffsubr
from fontTools.fontBuilder import FontBuilder

from ttcbuild.engines.fonttools import load
from ttcbuild.errors import MalformedError, OutputError, cause_of, parsing, parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff.charstrings import can_state_width, widths_of, with_width
from ttcbuild.tables.cff.container import DEFAULT_WIDTH, NOMINAL_WIDTH, Cff, hints_of
from ttcbuild.tables.cff.glyphs import flat_glyphs, read_cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of


def subroutinized(member: Member, kept: Set[int]) -> Member:
    """The member with new subroutines. The `kept` glyphs call none, and keep their operators.

    Raises DamageError if cffsubr fails on the table, and OutputError if it cannot run.
    """
    glyphs, source = flat_glyphs(member), read_cff(member)
    with parsing(member.label, "CFF "):
        made = Cff(member.tables["CFF "].cached(_by_cffsubr, member))
        if len(made.charstrings) != len(glyphs):
            raise MalformedError("cffsubr gives it another number of glyphs")
        # cffsubr leaves out the font dictionaries that no glyph uses.
        subfonts = [subfont._replace(subroutines=()) for subfont in source.subfonts]
        for old, new in set(zip(source.subfont_numbers, made.subfont_numbers, strict=True)):
            _, private, local = made.subfonts[new]
            widths = {key: private[key] for key in (DEFAULT_WIDTH, NOMINAL_WIDTH) if key in private}
            private = hints_of(subfonts[old].private) | widths
            subfonts[old] = subfonts[old]._replace(private=private, subroutines=local)
        charstrings = list(made.charstrings)
        for glyph in kept:
            _, width, body, _ = glyphs[glyph]
            own_widths = widths_of(subfonts[source.subfont_numbers[glyph]].private)
            if can_state_width(width, body, own_widths):
                charstrings[glyph] = with_width(width, body, own_widths)
        parts = parts_of(source)._replace(
            subroutines=made.subroutines,
            subfonts=subfonts,
            charstrings=charstrings,
            encoding=0 if source.is_cid_keyed else source.encoding,
        )
        return member.with_tables({"CFF ": Table.of(compile_cff(parts), member.file)})


def _by_cffsubr(member: Member) -> bytes:
    with parsing_by_library(member.label, "CFF "):
        font = load(member, ["CFF ", "maxp"])
        # It insists on a `cmap`, from which it makes an encoding that we have no use for.
        FontBuilder(font=font).setupCharacterMap({})
        try:
            return bytes(cffsubr.subroutinize(font)["CFF "].compile(font))
        except OSError as error:
            raise OutputError(
                "--subroutinize must write a temporary file and run cffsubr's program on it: "
                f"{cause_of(error)}; set TMPDIR to a folder that can be written"
            ) from error
        except cffsubr.Error as error:
            # The first line of its message only names its temporary file.
            cause = " ".join(str(error).splitlines()[1:2]) or cause_of(error)
            raise MalformedError(f"cffsubr fails ({cause})") from error
