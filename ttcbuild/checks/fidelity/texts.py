"""A sample of text to shape, made from a font's characters without reading its rules."""

import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product

import uharfbuzz as hb

from ttcbuild.checks.fidelity.glyph_sample import spread
from ttcbuild.checks.fidelity.shaping import TextRun, by_script
from ttcbuild.engines.harfbuzz import script_of
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.layout.lists import DEFAULT_LANGUAGE, LayoutLists, Script, layout_lists_of

# Of the characters that a subset keeps without a text, and of those of a whole font.
_MOST_ASKED_FOR, _MOST_OF_A_FONT = 6000, 1500
# Of each script's text, so much is set again in other directions and languages.
MOST_REPEATED = 256
# Of one script: so many characters are all paired, and each of the others meets a few of them.
_PAIRED, _PARTNERS = 64, 4
_MOST_PAIRS = 1500

# By HarfBuzz's name for the script.
Texts = dict[str | None, str]


def asked_for(lines: Sequence[str], characters: Iterable[int]) -> Texts:
    """The lines that a subset was cut to, and a sample of its other characters.

    A character of the lines that is not among `characters` is left out.
    """
    wanted = set(map(chr, characters))
    rest = spread(sorted(wanted.difference(*lines)), _MOST_ASKED_FOR)
    parts: dict[str | None, list[str]] = {}
    for line in (*lines, rest):
        for script, text in by_script("".join(filter(wanted.__contains__, line))):
            parts.setdefault(script, []).append(text)
    return {script: "".join(texts) for script, texts in parts.items()}


def of_characters(characters: Iterable[int], thorough: bool) -> tuple[Texts, Texts]:
    """The characters one after another; and pairs of them, which bring out kerning and marks."""
    every = list(map(chr, sorted(characters)))
    if not thorough:
        every = sorted({*spread(every, _MOST_OF_A_FONT), *filter(str.isascii, every[:128])})
    groups: dict[str, list[str]] = {}
    for character in every:
        # What all scripts use goes with Latin.
        groups.setdefault(script_of(character) or "Latn", []).append(character)
    plain, paired = Texts(), Texts()
    for script, own in groups.items():
        bases = [character for character in own if not _is_mark(character)] or [" "]
        marks = [character for character in own if _is_mark(character)]
        # Each mark has a base of its own, since rounding adds up in a stack of them.
        singles, pairs = [*bases, *(bases[0] + mark for mark in marks)], _pairs(bases, marks)
        # Ideographs and syllables are many, and seldom take part in rules.
        is_whole = thorough and script not in ("Hani", "Hang")
        most = _MOST_PAIRS if script == "Latn" or thorough else MOST_REPEATED
        plain[script] = "".join(singles if is_whole else spread(singles, _MOST_OF_A_FONT))
        paired[script] = "".join(pairs if is_whole else spread(pairs, most))
    return plain, paired


def in_each_setting(source: Member, texts: Texts, thorough: bool) -> Iterator[TextRun]:
    """Each text; and its start vertically, right to left, and in languages with their own rules."""
    for script, text in texts.items():
        yield TextRun(text)
        start = text if thorough else text[:MOST_REPEATED]
        yield TextRun(start, "ttb")
        yield TextRun(start, "rtl")
        yield from (TextRun(start, language=tag) for tag in _languages_with_rules(source, script))


def under_features(source: Member, texts: Texts, one_by_one: bool) -> Iterator[TextRun]:
    """Each text with all features on, and then if asked with each alone."""
    tags = {feature.tag for _, each in _directories(source) for feature in each.features}
    features = tuple(sorted(filter(is_valid_tag, tags)))
    for text in texts.values():
        yield TextRun(text, features=features)
        if one_by_one:
            yield from (TextRun(text, features=(feature,)) for feature in features)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me")


def _pairs(bases: Sequence[str], marks: Sequence[str]) -> list[str]:
    paired = [base for base in bases if base.isascii()][1:] or bases[:_PAIRED]
    partners = spread([base for base in paired if base.isalpha()], _PARTNERS)
    groups: list[tuple[str, ...]] = [
        *product(paired, paired),
        *((partner, base, partner) for base, partner in product(bases, partners)),
        *product(partners, marks),
        *product(paired, spread(marks, _PARTNERS)),
        *product(partners[:1], marks, spread(marks, _PARTNERS)),
    ]
    return list(map("".join, groups))


def _directories(member: Member) -> Iterator[tuple[str, LayoutLists]]:
    """Shapers ignore a damaged table, and so it has no rules to try."""
    for tag in ("GSUB", "GPOS"):
        if tag in member.tables:
            with suppress(DamageError):
                yield tag, layout_lists_of(member, tag)


def _languages_with_rules(member: Member, script: str | None) -> list[str]:
    """One of each set of languages that have the same rules, unless these are the default's."""
    rules: dict[str, list[Hashable]] = {}
    for tag, directory in _directories(member):
        for name, languages in _records_for(directory, script):
            listed = {language.tag: directory.features_of(language) for language in languages}
            for language, features in listed.items():
                if features != listed.get(DEFAULT_LANGUAGE) and is_valid_tag(language):
                    rules.setdefault(language, []).append((tag, name, features))
    return list({tuple(features): language for language, features in rules.items()}.values())


def _records_for(directory: LayoutLists, script: str | None) -> list[Script]:
    # Both kinds of kana have one tag.
    wanted = "Kana" if script == "Hira" else script
    records = [record for record in directory.scripts if record.tag.isascii()]
    own = [record for record in records if hb.ot_tag_to_script(record.tag) == wanted]
    return own or [record for record in records if record.tag in ("DFLT", "latn")]
