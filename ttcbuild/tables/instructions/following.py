"""Following the stack through a program, down every path, to see how it uses `cvt `.

1. Run the program on a stack of tokens, which say where each value came from.
2. Take a branch both ways if it depends on the size or the outline.
3. Note each token that serves as the index of a read, and each that serves as anything else.
4. Report the pushed values that served only as such an index. Only these can be changed safely.

Point numbers are assumed to be valid.

https://learn.microsoft.com/typography/opentype/spec/tt_instructions
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ttcbuild.tables.instructions import opcodes as op
from ttcbuild.tables.instructions.opcodes import LostError

# A token is one of these:
# - for a byte that the glyph's own program pushes, its position in that program;
# - for a word that it pushes, its position plus WORD;
# - for any other known value, that value plus _CONSTANT;
# - _UNKNOWN.
# The first two kinds are called operands.
WORD = 1 << 16
_CONSTANT, _UNKNOWN = 1 << 40, -1
# Beyond this, interpreters' numbers overflow in different ways.
_LARGEST = 1 << 30
_DEEPEST_CALL = 32


class Usage(NamedTuple):
    """How one program uses `cvt `."""

    # The operands that serve only as the index of a read, in rising order.
    operands: tuple[int, ...]
    # The entries that are read through any other value, and those that are written.
    fixed_reads: frozenset[int]
    writes: frozenset[int]


def values_at(program: bytes, operands: Iterable[int]) -> list[int]:
    """Read the value that the program pushes at each operand."""
    return [program[at] if at < WORD else _word_at(program, at) for at in operands]


def _word_at(program: bytes, operand: int) -> int:
    return int.from_bytes(program[operand - WORD : operand - WORD + 2], signed=True)


def with_values(program: bytes, values: Iterable[tuple[int, int]]) -> bytes:
    """Change what a program pushes. Each of `values` is an operand and its new value."""
    changed = bytearray(program)
    for operand, value in values:
        if operand < WORD:
            changed[operand] = value
        else:
            changed[operand - WORD : operand - WORD + 2] = value.to_bytes(2, signed=True)
    return bytes(changed)


def follow_glyph(program: bytes, functions: dict[int, bytes], steps: int) -> Usage:
    """Follow a glyph's program for at most `steps` steps, or raise LostError."""
    return _Follower(program, functions, steps, is_glyph=True).usage()


def follow_setup(program: bytes, functions: dict[int, bytes], steps: int) -> Usage:
    """Follow `fpgm` or `prep` likewise, and add the functions that it defines to `functions`."""
    return _Follower(program, functions, steps, is_glyph=False).usage()


# The caller's code and position, how often the function has yet to be repeated, the depth of the
# call, and the caller's own frame.
_Frame = tuple[bytes, int, int, int, "_Frame | None"]


class _Path(NamedTuple):
    """The interpreter's state at the start of one way out of a branch."""

    code: bytes
    position: int
    frame: _Frame | None
    loop: int
    stack: tuple[int, ...]


class _Follower:
    """An interpreter on tokens. `_HANDLERS` gives its method for each opcode."""

    def __init__(
        self, program: bytes, functions: dict[int, bytes], steps: int, *, is_glyph: bool
    ) -> None:
        self._program, self._functions, self._is_glyph = program, functions, is_glyph
        # How many more steps may be taken.
        self._steps = steps
        self._code, self._position, self._loop = program, 0, 1
        self._frame: _Frame | None = None
        self._stack: list[int] = []
        self._pending: list[_Path] = []
        self._seen: set[_Path] = set()
        # The tokens that have served as the index of a read, and those that served otherwise.
        self._reads: list[int] = []
        self._other_uses: list[int] = []
        # The indices of the entries that are written.
        self._writes: set[int] = set()

    def usage(self) -> Usage:
        try:
            self._run()
            while self._pending:
                self._code, self._position, self._frame, self._loop, stack = self._pending.pop()
                self._stack[:] = stack
                self._run()
        except IndexError:
            # Popping is not guarded, for speed. With values left, the error is a bug.
            if self._stack:
                raise
            raise LostError("the stack runs out") from None
        reads = set(self._reads)
        operands = {token for token in reads.difference(self._other_uses) if 0 <= token < 2 * WORD}
        fixed_reads = frozenset(map(self._known, reads - operands))
        return Usage(tuple(sorted(operands)), fixed_reads, frozenset(self._writes))

    def _run(self) -> None:
        """Follow one path to its end. Most time goes here, so the commonest cases are inline."""
        pop, use, read = self._stack.pop, self._other_uses.append, self._reads.append
        code, position = self._code, self._position
        while True:
            self._steps -= 1
            if self._steps < 0:
                raise LostError("it takes too many steps")
            if position < len(code):
                opcode = code[position]
                position += 1
                if opcode in _POPPING_ONE:
                    use(pop())
                    continue
                if opcode in op.MOVES_BY_CVT:
                    read(pop())
                    use(pop())
                    continue
                self._position = position
                _HANDLERS[opcode](self, opcode)
            elif self._frame:
                self._return(self._frame)
            else:
                return
            code, position = self._code, self._position

    def _known(self, token: int) -> int:
        """The value of a token, which must be known."""
        if token == _UNKNOWN:
            raise LostError("an index, a count or a target is not known beforehand")
        if token >= 2 * WORD:
            return token - _CONSTANT
        return self._program[token] if token < WORD else _word_at(self._program, token)

    def _pop_known(self) -> int:
        token = self._stack.pop()
        self._other_uses.append(token)
        return self._program[token] if 0 <= token < WORD else self._known(token)

    def _pop_values(self, count: int) -> list[int]:
        """Pop tokens, and note that they serve as something other than the index of a read."""
        start = len(self._stack) - count
        if start < 0 or count < 0:
            raise LostError("the stack runs out")
        tokens = self._stack[start:]
        del self._stack[start:]
        self._other_uses += tokens
        return tokens

    def refuse(self, opcode: int) -> None:
        raise LostError(f"the instruction {opcode:#04x} is not followed")

    def push(self, _: int) -> None:
        code, places = self._code, op.pushed(self._code, self._position - 1)
        self._position = places.stop
        operands = places if places.step == 1 else range(places.start + WORD, places.stop + WORD, 2)
        self._steps -= len(operands)
        if self._is_glyph and not self._frame:
            self._stack += operands
        elif places.step == 1:
            self._stack += [_CONSTANT + byte for byte in code[places.start : places.stop]]
        else:
            self._stack += [_CONSTANT + _word_at(code, operand) for operand in operands]

    def consume(self, opcode: int) -> None:
        self._pop_values(op.POPS[opcode])

    def measure(self, opcode: int) -> None:
        pops, pushes = op.MEASURES[opcode]
        self._pop_values(pops)
        self._stack += [_UNKNOWN] * pushes

    def calculate(self, opcode: int) -> None:
        count, function = op.ARITHMETIC[opcode]
        tokens = self._pop_values(count)
        result = _LARGEST if _UNKNOWN in tokens else function(*map(self._known, tokens))
        self._stack.append(_CONSTANT + result if abs(result) < _LARGEST else _UNKNOWN)

    def rearrange(self, opcode: int) -> None:
        """Move, copy or drop a token. That does not count as a use of its value."""
        stack = self._stack
        if opcode == op.POP:
            stack.pop()
        elif opcode == op.CLEAR:
            stack.clear()
        elif opcode == op.DEPTH:
            stack.append(_CONSTANT + len(stack))
        else:
            # CINDEX and MINDEX take the depth from the stack.
            depth = _DEPTHS.get(opcode) or self._pop_known()
            if depth < 1:
                raise LostError("it reaches above the top of the stack")
            if depth > len(stack):
                raise LostError("the stack runs out")
            stack.append(stack[-depth] if opcode in (op.DUP, op.CINDEX) else stack.pop(-depth))

    def set_loop(self, _: int) -> None:
        self._loop = self._pop_known()

    def loop(self, opcode: int) -> None:
        if opcode == op.SHPIX:
            self._pop_values(1)
        if self._loop == 1:
            self._other_uses.append(self._stack.pop())
        else:
            self._pop_values(self._loop)
            self._loop = 1

    def read_cvt(self, _: int) -> None:
        self._reads.append(self._stack.pop())
        self._stack.append(_UNKNOWN)

    def write_cvt(self, _: int) -> None:
        self._pop_values(1)
        self._writes.add(self._pop_known())

    def apply_deltas(self, opcode: int) -> None:
        pairs = self._pop_values(2 * self._pop_known())
        if opcode in op.CVT_DELTAS:
            self._writes.update(map(self._known, pairs[1::2]))

    def define(self, _: int) -> None:
        if self._is_glyph or self._frame or self._seen:
            raise LostError("a function is defined by a glyph, by a function or after a branch")
        code, start = self._code, self._position
        ends = (at for at in op.positions(code, start) if code[at] in (op.ENDF, op.FDEF, op.IDEF))
        end = next(ends, None)
        if end is None or code[end] != op.ENDF:
            raise LostError("a function has no end")
        self._functions[self._pop_known()] = code[start:end]
        self._position = end + 1

    def call(self, opcode: int) -> None:
        body = self._functions.get(self._pop_known())
        count = self._pop_known() if opcode == op.LOOPCALL else 1
        depth = self._frame[3] + 1 if self._frame else 1
        if body is None or depth > _DEEPEST_CALL:
            raise LostError("a function is not defined, or calls go too deep")
        if count > 0:
            self._frame = (self._code, self._position, count - 1, depth, self._frame)
            self._code, self._position = body, 0

    def _return(self, frame: _Frame) -> None:
        code, position, repeats, depth, outer = frame
        if repeats:
            self._frame, self._position = (code, position, repeats - 1, depth, outer), 0
        else:
            self._code, self._position, self._frame = code, position, outer

    def enter_if(self, _: int) -> None:
        (condition,) = self._pop_values(1)
        self._branch(condition, self._position, self._after_block((op.ELSE, op.EIF)))

    def skip_else(self, _: int) -> None:
        self._position = self._after_block((op.EIF,))

    def jump(self, opcode: int) -> None:
        condition = _CONSTANT + 1 if opcode == op.JMPR else self._pop_values(1)[0]
        target = self._position - 1 + self._pop_known()
        self._steps -= len(self._code) // 4
        # A jump into a push would run its values as instructions.
        if target != len(self._code) and target not in op.positions(self._code):
            raise LostError("a jump leads to no instruction")
        if opcode == op.JROF:
            self._branch(condition, if_true=self._position, if_false=target)
        else:
            self._branch(condition, if_true=target, if_false=self._position)

    def _after_block(self, ends: tuple[int, ...]) -> int:
        """The position after the next of the opcodes `ends` that is not in a nested IF."""
        nesting = 0
        for position in op.positions(self._code, self._position):
            opcode = self._code[position]
            self._steps -= 1
            if not nesting and opcode in ends:
                return position + 1
            if opcode == op.IF:
                nesting += 1
            elif opcode == op.EIF:
                nesting -= 1
        raise LostError("an IF has no end")

    def _branch(self, condition: int, if_true: int, if_false: int) -> None:
        if condition != _UNKNOWN:
            self._position = if_true if self._known(condition) else if_false
            return
        self._steps -= len(self._stack) // 4
        for position in (if_true, if_false):
            path = _Path(self._code, position, self._frame, self._loop, tuple(self._stack))
            if path not in self._seen:
                self._seen.add(path)
                self._pending.append(path)
        # End this path. The pending ones carry on from here.
        self._position, self._frame = len(self._code), None


_POPPING_ONE = frozenset(opcode for opcode, count in op.POPS.items() if count == 1)
# Each of these copies or moves the token at this depth to the top.
_DEPTHS = {op.DUP: 1, op.SWAP: 2, op.ROLL: 3}
_OPCODES: dict[Callable[[_Follower, int], None], Iterable[int]] = {
    _Follower.push: op.PUSHES,
    _Follower.consume: op.POPS,
    _Follower.measure: op.MEASURES,
    _Follower.calculate: op.ARITHMETIC,
    _Follower.rearrange: (*_DEPTHS, op.POP, op.CLEAR, op.DEPTH, op.CINDEX, op.MINDEX),
    _Follower.set_loop: (op.SLOOP,),
    _Follower.loop: op.LOOPING,
    _Follower.read_cvt: (op.RCVT,),
    _Follower.write_cvt: op.CVT_WRITES,
    _Follower.apply_deltas: op.POINT_DELTAS + op.CVT_DELTAS,
    _Follower.define: (op.FDEF,),
    _Follower.call: (op.CALL, op.LOOPCALL),
    _Follower.enter_if: (op.IF,),
    _Follower.skip_else: (op.ELSE,),
    _Follower.jump: (op.JMPR, op.JROT, op.JROF),
}
_HANDLERS = dict.fromkeys(range(256), _Follower.refuse) | {
    opcode: handler for handler, opcodes in _OPCODES.items() for opcode in opcodes
}
