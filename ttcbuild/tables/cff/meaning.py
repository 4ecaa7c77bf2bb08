"""What a charstring draws and hints, whichever operators it uses for that.

A line may be an `rlineto` or an `hlineto`, and one operator may take many lines or few. Both
subroutinizing and downgrading make such choices anew.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5177.Type2.pdf
"""

from itertools import accumulate

from fontTools.cffLib.specializer import generalizeCommands
from fontTools.misc.psCharStrings import t2Operators

from ttcbuild.errors import MalformedError
from ttcbuild.tables.cff.charstrings import MASKS, STEMS, operations
from ttcbuild.tables.cff.container import number

_NAMES = {bytes([code]): name for code, name in t2Operators if isinstance(code, int)}
_HORIZONTAL_STEMS = (1, 18)
_HINT_MASK = b"\x13"


def meaning_of(body: bytes) -> object:
    """The edges of the stems, and then each mask, move, line and curve by itself.

    `body` is a flattened charstring without its width. A malformed one stands for itself.
    """
    horizontal: list[float] = []
    vertical: list[float] = []
    commands: list[tuple[str, list[float]]] = []
    previous = b""
    try:
        for operands, operator in operations(body):
            values = list(map(number, operands))
            if operator[0] in STEMS or operator[0] in MASKS:
                edges = horizontal if operator[0] in _HORIZONTAL_STEMS else vertical
                edges += accumulate(values)
                values = []
            if operator[:1] == previous == _HINT_MASK:
                # A mask under which nothing is drawn has no effect.
                commands.pop()
            if operator[0] not in STEMS:
                commands.append((_NAMES.get(operator, operator.hex()), values))
            previous = operator[:1]
        steps = [(name, list(values)) for name, values in generalizeCommands(commands)]
    except (MalformedError, ValueError):
        return body
    return horizontal, vertical, steps
