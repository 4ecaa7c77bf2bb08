"""Reading WOFF2's streams, and its numbers of varying length.

https://www.w3.org/TR/WOFF2/#DataTypes
"""

from io import BytesIO

from ttcbuild.errors import TruncatedError

# A 255UInt16 has more bytes if its first is one of these. Each has that count, and what to add.
_LONG_NUMBERS = {253: (2, 0), 254: (1, 506), 255: (1, 253)}


def take(stream: BytesIO, length: int) -> bytes:
    """The next so many bytes. Raises TruncatedError if there are fewer."""
    data = stream.read(length)
    if len(data) < length:
        raise TruncatedError
    return data


def take_number(stream: BytesIO) -> int:
    """The next 255UInt16."""
    (first,) = take(stream, 1)
    size, base = _LONG_NUMBERS.get(first, (0, first))
    return base + int.from_bytes(take(stream, size)) if size else first
