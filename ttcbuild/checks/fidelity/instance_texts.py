"""Texts that bring out what varies in shaping: kerning, marks and substitutions."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeVar

from ttcbuild.engines import harfbuzz

T = TypeVar("T")

# Of one script: so many characters are all paired, and each of the others meets a few of them.
_PAIRED, _PARTNERS = 64, 4
# In a sample, of one script. Also of ideographs, which seldom take part in rules.
_SAMPLED = 1500


class Run(NamedTuple):
    text: str
    features: Sequence[str] = ()
    language: str | None = None
    direction: str | None = None


def runs_for(face: Any, thorough: bool, is_vertical: bool) -> Iterator[Run]:
    features, languages = sorted(harfbuzz.features(face)), sorted(harfbuzz.languages(face))
    characters = [chr(code) for code in sorted(harfbuzz.characters(face))]
    for script, own in _by_script(characters).items():
        is_whole = thorough and script not in ("CJK", "HANGUL")
        bases = [character for character in own if not _is_mark(character)] or [" "]
        marks = [character for character in own if _is_mark(character)]
        # Each mark has a base of its own, since rounding adds up in a stack of them.
        plain = "".join(_some([*bases, *(bases[0] + mark for mark in marks)], is_whole))
        yield Run(plain + "".join(_some(_pairs(bases, marks), is_whole)))
        yield Run(plain, features)
        if is_vertical:
            yield Run(plain, direction="ttb")
        if thorough:
            yield from (Run(plain, [feature]) for feature in features)
            yield from (Run(plain, (), language) for language in languages)


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    count = len(items)
    return items if count <= most else [items[n * count // most] for n in range(most)]


def _some(texts: Sequence[str], is_whole: bool) -> Sequence[str]:
    return texts if is_whole else spread(texts, _SAMPLED)


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Me")


def _by_script(characters: Sequence[str]) -> dict[str, list[str]]:
    """A letter's name begins with its script. What all scripts use goes with Latin."""
    groups: dict[str, list[str]] = {}
    for character in characters:
        word = unicodedata.name(character, "").partition(" ")[0]
        is_common = unicodedata.category(character)[0] not in "LM" or word == "COMBINING"
        groups.setdefault("LATIN" if is_common else word, []).append(character)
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
