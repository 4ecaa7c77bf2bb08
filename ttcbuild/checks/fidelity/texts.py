"""A sample of text to shape, made from a font's characters without reading its rules."""

import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, product

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_sample import spread
from ttcbuild.checks.fidelity.shaping import TextRun
from ttcbuild.engines.harfbuzz import script_of
from ttcbuild.engines.segments import by_script
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.layout.lists import DEFAULT_LANGUAGE, LayoutLists, Script, layout_lists_of

# How many characters are sampled from those that a subset keeps besides its text.
_MOST_ASKED_FOR = 6000
# How many are sampled from a whole font.
_MOST_FROM_FONT = 1500
# How much of each script's text is set again in other directions and languages.
MOST_REPEATED = 256
# Within a script, the first _PAIRED characters are tried in every pair, or in Latin those of
# ASCII. Every character is also set beside _PARTNERS of them.
_PAIRED, _PARTNERS = 64, 4
_MOST_PAIRS = 1500

# One text for each script, by HarfBuzz's name for the script.
Texts = dict[str | None, str]
_Groups = Sequence[tuple[str, ...]]


def asked_for(lines: Sequence[str], characters: Iterable[int]) -> tuple[Texts, Texts]:
    """The lines that a subset was cut to and a sample of its other characters; and pairs of those.

    A character of the lines that is not among `characters` is left out.
    """
    wanted = set(map(chr, characters))
    rest = spread(sorted(wanted.difference(*lines)), _MOST_ASKED_FOR)
    parts: dict[str | None, list[str]] = {}
    for line in (*lines, rest):
        for script, text in by_script("".join(filter(wanted.__contains__, line))):
            parts.setdefault(script, []).append(text)
    _, paired = of_characters(map(ord, rest))
    # A mark that has no base is set on a space, which the subset may lack.
    paired = {script: text for script, text in paired.items() if wanted.issuperset(text)}
    return {script: "".join(texts) for script, texts in parts.items()}, paired


def of_characters(characters: Iterable[int]) -> tuple[Texts, Texts]:
    """Two sets of texts: a sample of the characters in a row, and pairs of them.

    The pairs bring out kerning and the placing of marks.
    """
    every = list(map(chr, sorted(characters)))
    every = sorted({*spread(every, _MOST_FROM_FONT), *filter(str.isascii, every[:128])})
    groups: dict[str, list[str]] = {}
    for character in every:
        # Characters that several scripts use, such as digits, go with Latin.
        groups.setdefault(script_of(character) or "Latn", []).append(character)
    plain, paired = Texts(), Texts()
    # Marks that belong to no script, as Arabic's vowels and the accents do, are tried with each.
    common = [c for c in groups.get("Latn", ()) if _is_mark(c) and not script_of(c)]
    for script, own in groups.items():
        bases = [character for character in own if not _is_mark(character)] or [" "]
        marks = [character for character in own if _is_mark(character)]
        # Each mark has a base of its own, since rounding adds up in a stack of them.
        singles = [*bases, *(bases[0] + mark for mark in marks)]
        kerned, marked = _pairs(bases, marks if script == "Latn" else [*marks, *common])
        most = _MOST_PAIRS if script == "Latn" else MOST_REPEATED
        kerned, marked = spread(kerned, most), spread(marked, most // 2)
        plain[script] = "".join(spread(singles, _MOST_FROM_FONT))
        paired[script] = "".join(chain.from_iterable((*kerned, *marked)))
    return plain, paired


def in_directions_and_languages(source: Member, texts: Texts) -> Iterator[TextRun]:
    """Each text; and its start vertically, right to left, and in each language with own rules."""
    for script, text in texts.items():
        start = text[:MOST_REPEATED]
        yield from (TextRun(text), TextRun(start, "ttb"), TextRun(start, "rtl"))
        key = script, source.tables.get("GSUB"), source.tables.get("GPOS")
        tags = source.table("maxp").cached(_languages_with_rules, source, script, key=key, work=0)
        yield from (TextRun(start, language=tag) for tag in tags)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me")


def _pairs(bases: Sequence[str], marks: Sequence[str]) -> tuple[_Groups, _Groups]:
    """Characters to set side by side: bases with bases, and bases with marks."""
    paired = [base for base in bases if base.isascii()][1:] or bases[:_PAIRED]
    partners = spread([base for base in paired if base.isalpha()], _PARTNERS)
    kerned = [
        *product(paired, paired),
        *((partner, base, partner) for base, partner in product(bases, partners)),
    ]
    marked = [
        *product(partners, marks),
        *product(paired, spread(marks, _PARTNERS)),
        *product(partners[:1], marks, spread(marks, _PARTNERS)),
    ]
    return kerned, marked


def feature_tags(member: Member) -> set[str]:
    return {feature.tag for _, each in layout_lists(member) for feature in each.features}


def layout_lists(member: Member) -> Iterator[tuple[str, LayoutLists]]:
    """The script and feature lists of GSUB and GPOS. A damaged table is skipped, as by shapers."""
    for tag in ("GSUB", "GPOS"):
        if tag in member.tables:
            with suppress(DamageError):
                yield tag, layout_lists_of(member, tag)


def _languages_with_rules(member: Member, script: str | None) -> list[str]:
    """The script's languages whose rules are not the default's; one of any that have the same."""
    rules: dict[str, list[Hashable]] = {}
    for tag, lists in layout_lists(member):
        for name, languages in _records_for(lists, script):
            listed = {language.tag: lists.features_of(language) for language in languages}
            for language, features in listed.items():
                if features != listed.get(DEFAULT_LANGUAGE) and is_valid_tag(language):
                    rules.setdefault(language, []).append((tag, name, features))
    return list({tuple(features): language for language, features in rules.items()}.values())


def _records_for(lists: LayoutLists, script: str | None) -> list[Script]:
    """The table's records for a script, or else those that a shaper would fall back on."""
    # Both kinds of kana have one tag.
    wanted = "Kana" if script == "Hira" else script
    records = [record for record in lists.scripts if record.tag.isascii()]
    own = [record for record in records if hb.ot_tag_to_script(record.tag) == wanted]
    return own or [record for record in records if record.tag in ("DFLT", "latn")]
