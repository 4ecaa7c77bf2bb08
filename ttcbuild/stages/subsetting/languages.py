"""Which language systems a subset keeps, by `--layout-languages` and `--layout-scripts`.

A script's default language system always stays, since text of no stated language is set with it.
"""

import re
from functools import lru_cache

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import Faces, buffer_of
from ttcbuild.options.lists import lists_language
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import packed
from ttcbuild.tables.layout.lists import (
    DEFAULT_LANGUAGE,
    Feature,
    LanguageSystem,
    LayoutLists,
    Script,
    compile_table,
)

DEFAULT = "dflt"
_OPENTYPE_TAG = re.compile("[A-Z][A-Z0-9]{2,3}")
# A LookupList with one single substitution, which puts glyph 1 in the place of glyph 0.
_ONE_SUBSTITUTION = packed("H", [1, 4, 1, 0, 1, 8, 1, 6, 1, 1, 1, 0])


def keeps_language(options: SubsetOptions, script: str, language: str) -> bool:
    """Whether the subset keeps this language system of a script that it keeps."""
    if language in (DEFAULT_LANGUAGE, DEFAULT):
        return True
    asked = options.layout_languages
    is_asked = not asked or any(names_language(word, language) for word in asked)
    return is_asked and lists_language(options.layout_scripts, script, language)


@lru_cache(maxsize=4096)
def names_language(word: str, tag: str) -> bool:
    """Whether a word of `--layout-languages` stands for this OpenType language tag.

    uharfbuzz does not translate from BCP 47. So text in that language is shaped in a font whose
    only rule belongs to the tag.
    """
    if word.upper() == tag.strip().upper():
        return True
    if word == DEFAULT or _OPENTYPE_TAG.fullmatch(word):
        return False
    script = Script("DFLT", (LanguageSystem(tag, None, (0,)),))
    gsub = compile_table(LayoutLists([script], [Feature("ccmp", (0,))]), _ONE_SUBSTITUTION)
    buffer = buffer_of("a")
    buffer.language = word
    hb.shape(hb.Font(Faces().of(Member(b"", {"GSUB": Table.of(gsub)}, ""))), buffer)
    return bool(buffer.glyph_infos[0].codepoint)
