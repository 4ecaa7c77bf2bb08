"""Texts that bring out what varies in shaping: kerning, marks and substitutions."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, TypeVar

from ttcbuild.checks.fidelity.shaping import Run
from ttcbuild.engines import harfbuzz
from ttcbuild.errors import DamageError
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.layout.directory import directory_of

T = TypeVar("T")

# Of one script: so many characters are all paired, and each of the others meets a few of them.
_PAIRED, _PARTNERS = 64, 4
# In a sample, of one script. Also of ideographs, which seldom take part in rules.
_SAMPLED = 1500


def runs_for(member: Member, face: Any, thorough: bool) -> Iterator[Run]:
    features, languages = _tags(member)
    characters = [chr(code) for code in sorted(harfbuzz.characters(face))]
    for script, own in _by_script(characters).items():
        is_whole = thorough and script not in ("Hani", "Hang")
        bases = [character for character in own if not _is_mark(character)] or [" "]
        marks = [character for character in own if _is_mark(character)]
        # Each mark has a base of its own, since rounding adds up in a stack of them.
        plain = "".join(_some([*bases, *(bases[0] + mark for mark in marks)], is_whole))
        yield Run(plain + "".join(_some(_pairs(bases, marks), is_whole)))
        yield Run(plain, features=tuple(features))
        if "vmtx" in member.tables:
            yield Run(plain, direction="ttb")
        if thorough:
            yield from (Run(plain, features=(feature,)) for feature in features)
            yield from (Run(plain, language=language) for language in languages)


def _tags(member: Member) -> tuple[list[str], list[str]]:
    """The features and the languages that a caller can ask for."""
    features, languages = set[str](), set[str]()
    for tag in member.tables.keys() & {"GSUB", "GPOS"}:
        with suppress(DamageError):
            directory = directory_of(member, tag)
            features.update(feature.tag for feature in directory.features)
            languages.update(language.tag for _, language in directory.languages())
    return sorted(filter(is_valid_tag, features)), sorted(filter(is_valid_tag, languages))


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    count = len(items)
    return items if count <= most else [items[n * count // most] for n in range(most)]


def _some(texts: Sequence[str], is_whole: bool) -> Sequence[str]:
    return texts if is_whole else spread(texts, _SAMPLED)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me")


def _by_script(characters: Sequence[str]) -> dict[str, list[str]]:
    """What all scripts use goes with Latin."""
    groups: dict[str, list[str]] = {}
    for character in characters:
        groups.setdefault(harfbuzz.script_of(character) or "Latn", []).append(character)
    return groups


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
