"""Writing `mort` or `morx`."""

import struct
from collections.abc import Iterable

from ttcbuild.errors import TooLargeError
from ttcbuild.tables.aat.machine_writing import write_machine, write_substitution
from ttcbuild.tables.aat.model import (
    TRIGGERS_FROM_VERSION,
    Chain,
    Dialect,
    Machine,
    Morph,
    Subtable,
)
from ttcbuild.tables.binary import UNSIGNED, aligned, packed

_MOST_BYTES = 16 << 20


def write_morph(morph: Morph, dialect: Dialect, glyph_count: int) -> bytes:
    chains = (_chain(chain, morph.version, dialect, glyph_count) for chain in morph.chains)
    return struct.pack(">HHI", morph.version, 0, len(morph.chains)) + _joined(chains)


def _joined(parts: Iterable[bytes]) -> bytes:
    """A subtable of a few bytes can grow to many thousands when its glyphs are scattered."""
    joined = bytearray()
    for part in parts:
        joined += part
        if len(joined) > _MOST_BYTES:
            raise TooLargeError(f"it would grow past {_MOST_BYTES:,} bytes")
    return bytes(joined)


def _chain(chain: Chain, version: int, dialect: Dialect, glyph_count: int) -> bytes:
    body = b"".join(struct.pack(">HHII", *feature) for feature in chain.features)
    body += _joined(_subtable(subtable, dialect, glyph_count) for subtable in chain.subtables)
    if version >= TRIGGERS_FROM_VERSION:
        body += _triggers(chain.subtables, glyph_count)
    header = struct.Struct(f">{dialect.chain_header}")
    counts = len(chain.features), len(chain.subtables)
    return header.pack(chain.default_flags, header.size + len(body), *counts) + body


def _subtable(subtable: Subtable, dialect: Dialect, glyph_count: int) -> bytes:
    if isinstance(subtable.rules, Machine):
        body = aligned(write_machine(subtable.rules, subtable.kind, dialect, glyph_count))
    else:
        body = aligned(write_substitution(subtable.rules))
    size = struct.calcsize(f">{dialect.subtable_header}") + len(body)
    header = packed(UNSIGNED[dialect.width], (size, subtable.coverage), "a subtable's length")
    return header + subtable.feature_flags.to_bytes(4) + body


def _triggers(subtables: list[Subtable], glyph_count: int) -> bytes:
    size = 4 * ((glyph_count + 31) // 32)
    sets = dict.fromkeys(s.triggers for s in subtables if s.triggers is not None)
    starts = {glyphs: 4 * len(subtables) + size * number for number, glyphs in enumerate(sets)}
    fields = bytearray(size * len(sets))
    for number, glyphs in enumerate(sets):
        for glyph in glyphs:
            fields[size * number + glyph // 8] |= 1 << glyph % 8
    offsets = [0 if s.triggers is None else starts[s.triggers] for s in subtables]
    return packed("I", offsets, "an offset") + fields
