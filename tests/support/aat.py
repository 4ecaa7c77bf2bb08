"""Random `mort`, `morx` and `prop` tables, built field by field, and a target for the fuzzer."""

import random
import struct
from contextlib import suppress
from itertools import accumulate

import ttcbuild
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.facts import Labels
from ttcbuild.tables.glyph_map import GlyphMap

GLYPHS = 24
DELETED = 0xFFFF
REARRANGEMENT, CONTEXTUAL, LIGATURE, NONCONTEXTUAL, INSERTION = KINDS = (0, 1, 2, 4, 5)
LOOKUP_FORMATS = (0, 2, 4, 6, 8, 10)
# HarfBuzz passes over format 10 in these tables.
SHAPED_FORMATS = LOOKUP_FORMATS[:-1]
ANY_DIRECTION = 0x20
# Small capitals, which HarfBuzz turns on for `smcp`, set the second flag.
FEATURE = struct.pack(">HHII", 37, 1, 2, 0xFFFFFFFF)
FEAT = struct.pack(">IHHI HHIHh Hh", 0x10000, 1, 0, 0, 37, 1, 24, 0, 256, 1, 257)


def words(*values):
    return struct.pack(f">{len(values)}H", *values)


def longs(*values):
    return struct.pack(f">{len(values)}I", *values)


def padded(data):
    return data + bytes(-len(data) % 4)


def member_with(tag, table, count=GLYPHS):
    tables = {"maxp": Table.of(words(0, 0x5000, count)), tag: Table.of(table)}
    return Member(b"\0\1\0\0", tables, "font.ttf")


def lookup(form, values, neutral=lambda glyph: glyph, count=GLYPHS):
    glyphs = sorted(values)
    covered = range(count) if form == 0 else range(glyphs[0], glyphs[-1] + 1)
    array = [values.get(glyph, neutral(glyph)) for glyph in covered]
    if form == 0:
        return words(0, *array)
    if form == 8:
        return words(8, covered[0], len(array), *array)
    if form == 10:
        return words(10, 4, covered[0], len(array)) + longs(*array)
    if form == 4:
        return words(4, 6, 1, 6, 0, 0, covered[-1], covered[0], 24, DELETED, DELETED, 0, *array)
    size = 3 if form == 2 else 2
    units = [word for glyph in glyphs for word in (glyph, glyph, values[glyph])[-size:]]
    return words(form, 2 * size, len(glyphs) + 1, 0, 0, 0, *units, *[DELETED] * size)


def state_table(tag, classes, rows, entries, parts=(), lookup_format=6):
    """`parts` are the arrays that the header has further offsets to, or functions of the start."""
    width, pack = (4, longs) if tag == "morx" else (2, words)
    cells = [cell for row in rows for cell in row]
    start = len(padded(bytes(width * (4 + len(parts)))))
    if tag == "morx":
        blocks = [words(*cells), lookup(lookup_format, classes, lambda _: 1)]
    else:
        array = bytes(classes.get(glyph, 1) for glyph in range(min(classes), max(classes) + 1))
        blocks = [bytes(cells), words(min(classes), len(array)) + array]
        entries = [(start + state * len(rows[0]), *rest) for state, *rest in entries]
    blocks = [*map(padded, (*blocks, b"".join(words(*entry) for entry in entries), *parts))]
    states, class_table, *others = list(accumulate(map(len, blocks), initial=start))[:-1]
    return padded(pack(len(rows[0]), class_table, states, *others)) + b"".join(blocks)


def subtable(tag, kind, body, coverage=ANY_DIRECTION, flags=1):
    body = padded(body)
    if tag == "morx":
        return longs(12 + len(body), coverage << 24 | kind, flags) + body
    return words(8 + len(body), coverage << 8 | kind) + longs(flags) + body


def morph(tag, *chains, triggers=None):
    """Each chain is a list of subtables. `triggers` is a glyph coverage for all of them."""
    table = words(1 if tag == "mort" else 2 if triggers is None else 3, 0) + longs(len(chains))
    for subtables in chains:
        body = FEATURE + b"".join(subtables)
        if triggers is not None:
            field = sum(1 << glyph for glyph in triggers).to_bytes((GLYPHS + 7) // 8, "little")
            body += longs(*[4 * len(subtables)] * len(subtables)) + padded(field)
        counts = (longs if tag == "morx" else words)(1, len(subtables))
        table += longs(1, 8 + len(counts) + len(body)) + counts + body
    return table


class RandomRules:
    """Machines without any plan, whose arrays have a value for every glyph."""

    MAKERS = ("rearrangement", "contextual", "ligature", "lookup", "insertion")
    # Where the arrays begin in a state table, since `mort` needs to know beforehand.
    ARRAYS = 400
    # Two IDs past the font's glyphs are in use.
    IDS = GLYPHS + 2

    def __init__(self, tag, seed):
        self.tag, self.chance = tag, random.Random(f"{tag}{seed}")

    def table(self, kinds):
        triggers = range(GLYPHS) if self.tag == "morx" and self.chance.random() < 0.3 else None
        subtables = [self.subtable(kind) for kind in kinds]
        chains = [subtables[:2], subtables[2:]] if len(kinds) > 2 else [subtables]
        return morph(self.tag, *chains, triggers=triggers)

    def subtable(self, kind):
        coverage = self.chance.choice((ANY_DIRECTION, ANY_DIRECTION, 0x60, 0x00, 0x80))
        body = getattr(self, self.MAKERS[KINDS.index(kind)])()
        return subtable(self.tag, kind, body, coverage, self.chance.choice((1, 1, 2)))

    def product(self):
        return self.chance.randrange(1, self.IDS)

    def pairs(self):
        olds = self.chance.sample(range(1, self.IDS), 5)
        return {old: self.chance.choice((DELETED, *[self.product()] * 6)) for old in olds}

    def lookup(self):
        return lookup(self.chance.choice(SHAPED_FORMATS), self.pairs())

    def machine(self, action, parts=(), idle=(), advancing=0):
        """`action` gives random flags and arguments, and `idle` the arguments that do nothing."""
        chance, rows, entries = self.chance, [], []
        classes = {g: chance.randrange(4, 8) for g in chance.sample(range(1, self.IDS), 12)}
        for state in range(4):
            rows.append(range(len(entries), len(entries) + 8))
            for column in range(8):
                target = chance.randrange(4)
                if column == 2 or (column < 4 and state == 0) or chance.random() < 0.3:
                    entries.append((state if column == 2 else 0, 0, *idle))
                    continue
                flags, *arguments = action()
                # So that it ends: only towards a later state, and not with `advancing` flags.
                stays = target > state and not flags & advancing and chance.random() < 0.4
                entries.append((target, flags | 0x4000 * stays, *arguments))
        form = chance.choice(SHAPED_FORMATS)
        table = state_table(self.tag, classes, rows, entries, [b""] * len(parts), form)
        if not parts:
            return table
        start = self.ARRAYS if self.tag == "mort" else len(table)
        offsets = list(accumulate(map(len, parts), initial=start))[:-1]
        field, at = (words(*offsets), 8) if self.tag == "mort" else (longs(*offsets), 16)
        return (table[:at] + field + table[at + len(field) :]).ljust(start, b"\0") + b"".join(parts)

    def mark(self):
        return self.chance.choice((0, 0x8000))

    def rearrangement(self):
        pick = self.chance.randrange
        return self.machine(lambda: (self.mark() | pick(2) << 13 | pick(16),))

    def contextual(self):
        if self.tag == "morx":
            lookups = [self.lookup() for _ in range(4)]
            offsets = list(accumulate(map(len, lookups), initial=16))[:-1]
            data, keys, none = longs(*offsets) + b"".join(lookups), range(4), 0xFFFF
        else:
            arrays = [self.pairs() for _ in range(4)]
            data = words(*(pairs.get(glyph, 0) for pairs in arrays for glyph in range(self.IDS)))
            keys, none = [self.ARRAYS // 2 + self.IDS * number for number in range(4)], 0
        keys = [*keys, *[none] * 5]
        return self.machine(
            lambda: (self.mark(), *self.chance.choices(keys, k=2)), [data], (none, none)
        )

    def ligature(self):
        is_old, chance = self.tag == "mort", self.chance
        lengths = [chance.choice((1, 2, 2, 3)) for _ in range(3)]
        values_start = self.ARRAYS + 4 * sum(lengths)
        ligatures_start = values_start + 2 * self.IDS * sum(lengths)
        actions, values, firsts = [], [], []
        for length in lengths:
            firsts.append(len(actions))
            for step in range(length):
                flags = 2 << 30 if step == length - 1 else chance.choice((0, 0, 1 << 30))
                actions.append(flags | len(values) + is_old * values_start // 2)
                base = is_old * (step == 0) * ligatures_start
                values += (base + (1 + is_old) * chance.randrange(3) for _ in range(self.IDS))

        def action():
            first, pushes = chance.choice(firsts), chance.choice((0x8000, 0x8000, 0x8000, 0))
            acts = chance.random() < 0.3
            if is_old:
                return (pushes | acts * (self.ARRAYS + 4 * first),)
            return pushes | acts * 0x2000, first

        parts = [longs(*actions), words(*values), words(*(self.product() for _ in range(7)))]
        return self.machine(action, parts, () if is_old else (0,))

    def insertion(self):
        chance, glyphs = self.chance, [self.product() for _ in range(4)]
        if self.tag == "morx":
            keys, none, data = (0, 2), 0xFFFF, words(*glyphs)
        else:
            # Apple takes a key for an offset, and HarfBuzz for an index: each finds the lists.
            keys, none = (self.ARRAYS, self.ARRAYS + 4), 0
            data = words(*glyphs).ljust(2 * self.ARRAYS, b"\0") + words(
                *glyphs[:2], 0, 0, *glyphs[2:]
            )

        def action():
            counts = chance.choices((0, 0, 1, 2), k=2)
            flags = self.mark() | chance.randrange(4) << 10 | counts[0] << 5 | counts[1]
            return flags, *(chance.choice(keys) if count else none for count in counts)

        return self.machine(action, [data], (none, none), advancing=0x3E0)


def prop(values, default=0, form=2):
    return longs(0x30000) + words(1, default) + lookup(form, values, lambda _: default)


def facts(tag, member, new_ids, stranger):
    """`new_ids` gives each label's glyph."""
    labels = Labels({new: old for old, new in new_ids.items()}, member.glyph_count, stranger)
    return handlers.describe(BY_TAG[tag], member, labels)


def closed(tag, member, glyphs):
    glyphs = set(glyphs)
    while found := handlers.closure(BY_TAG[tag], member, glyphs) - glyphs:
        glyphs |= found
    return glyphs


def rewritten(tag, member, new_ids, count):
    glyph_map = GlyphMap(new_ids, member.glyph_count, count)
    return member_with(tag, handlers.rewrite(BY_TAG[tag], member, glyph_map)[tag].read(), count)


def aat(data):
    """The first byte picks the table. What can be rewritten must still say the same."""
    tag = ("mort", "morx", "prop")[data[0] % 3 if data else 0]
    member = member_with(tag, data[1:])
    for wanted in (range(GLYPHS), range(0, GLYPHS, 3)):
        result = None
        with suppress(ttcbuild.Error):
            kept = sorted(closed(tag, member, wanted))
            new_ids = {old: old and GLYPHS + 5 - old for old in kept}
            before = facts(tag, member, {old: old for old in kept}, -2)
            result = rewritten(tag, member, new_ids, GLYPHS + 9)
        assert result is None or facts(tag, result, new_ids, -3) == before


def aat_seeds():
    tables = [
        bytes([number]) + RandomRules(tag, seed).table([kind])
        for number, tag in enumerate(("mort", "morx"))
        for kind in KINDS
        for seed in range(3)
    ]
    return [*tables, *(b"\2" + prop({3: 0x110B, 4: 0x1F0B}, form=f) for f in LOOKUP_FORMATS)]
