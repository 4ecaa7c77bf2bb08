"""The spelling of `--variations`, which is hb-subset's."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ttcbuild.errors import UsageError
from ttcbuild.files.inputs import as_list, as_strings
from ttcbuild.options.syntax import EVERYTHING, words
from ttcbuild.sfnt.directory import is_valid_tag, padded_tag

Variations = str | Iterable[str] | Mapping[str, float | str | Sequence[float | None] | None]

_NUMBER = r"[-+]?(?:[0-9]{1,9}\.?[0-9]{0,20}|\.[0-9]{1,20})"


class Limit(NamedTuple):
    """What is asked of an axis. None leaves that value as the font has it."""

    minimum: float | None = None
    default: float | None = None
    maximum: float | None = None
    # Pin it at the font's default.
    is_dropped: bool = False


def parse_variations(variations: Variations, flag: str) -> dict[str, Limit]:
    """By axis tag. `*` stands for the axes that are not named."""
    if isinstance(variations, Mapping):
        variations = [f"{tag}={_spelt(value)}" for tag, value in variations.items()]
    limits: dict[str, Limit] = {}
    for text in as_strings(variations):
        for word in words("=".join(side.strip() for side in text.split("="))) or [text]:
            name, _, value = word.partition("=")
            tag, limit = name if name == EVERYTHING else padded_tag(name), _limit(value)
            if not limit or not (limit.is_dropped if tag == EVERYTHING else is_valid_tag(tag)):
                raise UsageError(
                    f"{flag}: '{word[:40]}' is no axis limit; write wght=400, wght=300:700, "
                    "wght=300:400:700 or wght=drop"
                )
            if (given := [v for v in limit[:3] if v is not None]) != sorted(given):
                raise UsageError(f"{flag}: the values of '{word}' must rise: least, default, most")
            if limits.setdefault(tag, limit) != limit:
                raise UsageError(f"{flag}: '{name}' is given twice, with different values")
    return limits


def _spelt(value: object) -> str:
    if value is None:
        return "drop"
    return ":".join("" if part is None else str(part) for part in as_list(value))


def _limit(text: str) -> Limit | None:
    if text == "drop":
        return Limit(is_dropped=True)
    parts = text.split(":")
    if len(parts) > 3 or not text or not all(re.fullmatch(_NUMBER, p) for p in parts if p):
        return None
    values = [float(part) if part else None for part in parts]
    return Limit(values[0], None if len(values) == 2 else values[len(values) // 2], values[-1])
