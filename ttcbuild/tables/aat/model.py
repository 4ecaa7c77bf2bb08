"""What `mort` and `morx` say, free of offsets and of arithmetic on glyph IDs."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

# A rule deletes a glyph by giving it this ID.
DELETED = 0xFFFF
# Every state machine has these classes, and one for the end of a line.
END_OF_TEXT, OUT_OF_BOUNDS, DELETED_CLASS, FIXED_CLASSES = 0, 1, 2, 4
# In an entry of `morx`, this index means that there is no substitution or insertion.
NO_INDEX = 0xFFFF
# Flags of an entry. In a ligature subtable, the bit of SET_MARK pushes a component.
SET_MARK, DONT_ADVANCE = 0x8000, 0x4000
REARRANGEMENT_VERB = 0x000F
PERFORM_ACTION, ACTION_OFFSET = 0x2000, 0x3FFF
CURRENT_COUNT_SHIFT, MOST_INSERTED = 5, 0x1F
# Parts of a ligature action.
LAST, STORE, COMPONENT_OFFSET = 0x80000000, 0x40000000, 0x3FFFFFFF

Pairs = frozenset[tuple[int, int]]


class Kind(IntEnum):
    REARRANGEMENT = 0
    CONTEXTUAL = 1
    LIGATURE = 2
    NONCONTEXTUAL = 4
    INSERTION = 5


class Substitution(NamedTuple):
    """Pairs of a glyph and its substitute.

    In a contextual subtable of `mort`, a glyph that meets it unchanged is paired with itself.
    """

    pairs: Pairs

    def products(self) -> Iterator[int]:
        return (new for old, new in self.pairs if new != old)


class Insertion(NamedTuple):
    glyphs: tuple[int, ...]

    def products(self) -> Iterator[int]:
        return iter(self.glyphs)


class Component(NamedTuple):
    """A step towards a ligature: a glyph is popped, and its value is added to a sum."""

    flags: int
    # Glyphs and their values, of which the least is 0.
    values: Pairs
    # If the step stores: sums and their ligatures.
    ligatures: Pairs
    # Glyphs that lead out of the subtable here. A shaper then gives up on the ligature.
    failing: frozenset[int] = frozenset()

    def products(self) -> Iterator[int]:
        return (glyph for _, glyph in self.ligatures)


Action = Substitution | Insertion | Component


class Transition(NamedTuple):
    """An entry of a state table: the next state, and what is done on the way there."""

    state: int
    # The entry's flags, without the bits that only locate or count the actions.
    flags: int
    # Substitutions for the marked and the current glyph, insertions at the current and the
    # marked glyph, or a ligature's components from the last.
    actions: tuple[Action, ...]


class Machine(NamedTuple):
    # The class of each glyph, but for those in the class OUT_OF_BOUNDS.
    classes: dict[int, int]
    # For each state and class, an index into `transitions`.
    rows: list[tuple[int, ...]]
    transitions: list[Transition]


class MorphSubtable(NamedTuple):
    """A subtable of any kind. Only a noncontextual one has no state machine."""

    kind: Kind
    # The field that holds the kind and the directions.
    coverage: int
    feature_flags: int
    rules: Machine | Substitution
    # From version 3 of `morx`, a shaper may skip text that has none of these glyphs.
    triggers: frozenset[int] | None = None

    def actions(self) -> list[Action]:
        """List each action once, in an order that does not depend on glyph IDs."""
        if isinstance(self.rules, Substitution):
            return [self.rules]
        return list(dict.fromkeys(a for t in self.rules.transitions for a in t.actions))

    def products(self) -> set[int]:
        """The glyphs that its actions can put into a text."""
        return {glyph for action in self.actions() for glyph in action.products()}


class Chain(NamedTuple):
    """Subtables that run in order, and the features that turn them on and off."""

    default_flags: int
    # For each feature: its type, its setting, the flags to set and the flags to keep.
    features: tuple[tuple[int, ...], ...]
    subtables: list[MorphSubtable]


class Morph(NamedTuple):
    """A whole `mort` or `morx`."""

    version: int
    chains: list[Chain]

    def subtables(self) -> list[MorphSubtable]:
        return [subtable for chain in self.chains for subtable in chain.subtables]

    def products(self) -> set[int]:
        """The glyphs that any subtable can put into a text."""
        return {glyph for subtable in self.subtables() for glyph in subtable.products()}


class Dialect(NamedTuple):
    """How the two tables differ: `morx` has wider fields, and indices in place of offsets."""

    is_extended: bool
    versions: tuple[int, ...]
    # The size in bytes of the counts and offsets in headers.
    width: int
    # Formats of `struct`.
    chain_header: str
    subtable_header: str
    kind_mask: int


TRIGGERS_FROM_VERSION = 3
DIALECTS = {
    "mort": Dialect(False, (1,), 2, "IIHH", "HHI", 0x07),
    "morx": Dialect(True, (2, 3), 4, "IIII", "III", 0xFF),
}
