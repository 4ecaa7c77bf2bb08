"""Reading the text files that people write: lists, an app's strings and recipes.

The name of an encoding means what it does to the file's own readers. Browsers follow WHATWG's
Encoding standard, where `iso-8859-9` is Windows' larger version of it and `euc-jp` has NEC's
additions. gettext follows iconv, much as Python does.
"""

import codecs
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, pairwise
from typing import BinaryIO, NamedTuple

from ttcbuild.errors import InputError, UsageError, cause_of

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
SAVE_AS_UTF8 = "save it as UTF-8"
CONTROL_BYTES = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")
# Text with more distinct characters than this beyond ASCII is never valid UTF-8 by chance.
_MOST_BY_CHANCE = 32
_AFTER_LATIN = "\u0370"

_DECLARED_WITHIN = 16 << 10
_LABEL = rb"""\s*["']?([\w.:-]{1,30})"""
_IN_MARKUP = rb"(?i)(?:<\?xml[^>]{0,80}encoding\s*=|<meta[^>]{0,80}charset\s*=|@charset )" + _LABEL
_IN_CATALOG = rb"(?i)text/plain; *charset=" + _LABEL
_IN_RESOURCE_SCRIPT = rb"#pragma code_page\((\d{3,5})\)"
# Signs that text is not Latin-1: a C1 control code, four high bytes in a row as in the code pages
# of other scripts, or a character of UTF-8.
_NOT_LATIN_1 = rb"[\x80-\x9f]|[\xa0-\xff]{4}|[\xc2-\xc5][\xa0-\xbf]"

# The name under which `_windows_addition` is registered as a handler of decoding errors.
_WITH_ADDITIONS = "ttcbuild-browser-additions"
_JIS_AS_IN_WINDOWS = str.maketrans("〜‖−¢£¬", "～∥－￠￡￢")
_BIG5_AS_IN_WINDOWS = str.maketrans("•､‾∼♁☉¥¢£", "‧﹑¯～⊕⊙￥￠￡")
# The edition of 2022 moved these out of the private use area.
_GB18030_OF_TODAY = str.maketrans(
    "\ue5e5\ue78d\ue78e\ue78f\ue790\ue791\ue792\ue793\ue794\ue795\ue796\ue7c7"
    "\ue81e\ue826\ue82b\ue82c\ue832\ue843\ue854\ue864",
    "\u3000︐︒︑︓︔︕︖︗︘︙ḿ龴龵龶龷龸龹龺龻",
)
# Where browsers differ from the codec that webencodings names: a nearer one, and its corrections.
_AS_IN_BROWSERS: dict[str, tuple[str, Mapping[int, int]]] = {
    "euc-jp": ("euc_jp", _JIS_AS_IN_WINDOWS),
    "iso-2022-jp": ("iso2022_jp_ext", _JIS_AS_IN_WINDOWS),
    "big5": ("big5hkscs", _BIG5_AS_IN_WINDOWS),
    "gbk": ("gb18030", _GB18030_OF_TODAY),
    "gb18030": ("gb18030", _GB18030_OF_TODAY),
    "koi8-u": ("koi8-u", str.maketrans("╝╬", "ўЎ")),
    "x-user-defined": ("cp1252", {}),
}
# Here iconv and browsers give different characters for the same bytes.
_DISPUTED_CODECS = ("shift_jis", "euc_jp", "iso2022_jp", "big5")


class Charset(NamedTuple):
    """An encoding: Python's codec, its handler of errors, and characters to replace afterwards."""

    codec: str
    errors: str = "strict"
    corrections: Mapping[int, int] = {}

    def decoder(self) -> Callable[[bytes, bool], str]:
        """An incremental decoder. It takes the next bytes, and whether they are the last."""
        decode = codecs.getincrementaldecoder(self.codec)(self.errors).decode
        if not self.corrections:
            return decode
        return lambda data, is_last: decode(data, is_last).translate(self.corrections)

    def read(self, data: bytes, is_whole: bool) -> str | None:
        """The decoded text, or None if the bytes are not text in this encoding."""
        try:
            text = self.decoder()(data, is_whole)
        except UnicodeError:
            return None
        return None if _may_be_utf_16(text) else text

    @property
    def is_wide(self) -> bool:
        return self.codec.startswith(("utf-16", "utf-32"))


UTF_8 = Charset("utf-8")


def read_text(path: str, encoding: str | None = None, remedy: str = SAVE_AS_UTF8) -> str:
    """The text with "\\n" for every line end. `encoding` is for a file that is not UTF-8."""
    with opened(path) as file:
        decoder = Decoder(path, named_charsets(encoding), remedy)
        text = "".join(decoder.decoded([file.read()]))
    return re.sub(r"\r\n?", "\n", text)


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """Open a file to read, and turn a failure into an InputError."""
    # A ValueError counts only while the file is being opened, when it means an invalid path.
    faults: tuple[type[Exception], ...] = OSError, ValueError
    try:
        with open(path, "rb") as file:
            faults = (OSError,)
            yield file
    except faults as error:
        raise InputError(f"{path}: {cause_of(error)}") from error


def marked_charset(start: bytes) -> Charset | None:
    """The encoding that a byte-order mark gives, if the file starts with one."""
    found = (codec for codec, marks in _BYTE_ORDER_MARKS.items() if start.startswith(marks))
    return next(map(Charset, found), None)


class Decoder:
    """Decodes a file in pieces, in the encoding that its bytes turn out to have.

    1. A byte-order mark decides.
    2. Otherwise the first piece that goes beyond ASCII does. It is UTF-8 if it is valid as that,
       since a converted file often keeps its old declaration, and `--encoding` may be meant for
       the file beside it.
    3. Otherwise it is the first of `charsets` that can read that piece.

    Where another of `charsets` may be the true one, its characters go into `other_readings`.
    """

    def __init__(self, name: str, charsets: Sequence[Charset], remedy: str) -> None:
        self._name, self._charsets, self._remedy = name, charsets, remedy
        self.other_readings: set[str] = set()
        self._use([UTF_8])

    def decoded(self, pieces: Iterable[bytes]) -> Iterator[str]:
        """The text of each piece. An empty piece ends it. A byte-order mark must not be divided."""
        line, is_decided = 1, not self._charsets
        for number, (data, following) in enumerate(pairwise(chain(pieces, [b""]))):
            is_last = not following
            if number == 0 and (marked := marked_charset(data)):
                self._use([marked])
                is_decided = True
            elif not is_decided and (number == 0 or not data.isascii()):
                self._use(self._choose(data, is_last))
                is_decided = not data.isascii() or self.charset.is_wide
            text = self._checked(data, is_last, line)
            self._collect_other_readings(data, is_last)
            line += data.count(b"\n")
            # Joined files have marks in the middle, and DOS tools end theirs with Ctrl-Z.
            yield text.replace("\ufeff", "").removesuffix("\x1a")

    def _use(self, charsets: Sequence[Charset]) -> None:
        self.charset = charsets[0]
        self._decode, *self._other_decoders = (charset.decoder() for charset in charsets)

    def _choose(self, data: bytes, is_last: bool) -> Sequence[Charset]:
        """The encodings that these bytes may be in, the likeliest first."""
        readings = [(charset, charset.read(data, is_last)) for charset in self._charsets]
        possible = [(charset, text) for charset, text in readings if text is not None]
        is_utf_8 = UTF_8.read(data, is_last) is not None
        if is_utf_8 and possible and possible[0][0].is_wide:
            is_utf_8 = not CONTROL_BYTES.search(data)
        elif is_utf_8 and possible:
            # ISO-2022 has only the bytes of ASCII.
            is_utf_8 = not data.isascii()
        if is_utf_8:
            return [UTF_8, *(charset for charset, text in possible if _may_be_meant(text))]
        charsets = [charset for charset, _ in possible] or [self._charsets[0]]
        if _is_mostly_utf_8(data):
            charsets.append(Charset("utf-8", "ignore"))
        return charsets

    def _checked(self, data: bytes, is_last: bool, line: int) -> str:
        """Decode a piece that starts at `line`, or raise InputError."""
        try:
            text = self._decode(data, is_last)
        except UnicodeError as error:
            byte = ""
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
                byte = f" (byte 0x{error.object[error.start]:02X})"
            encoding = self.charset.codec.upper()
            raise InputError(
                f"{self._name}:{line}: the encoding is not {encoding}{byte}; {self._remedy}"
            ) from None
        if _may_be_utf_16(text):
            raise InputError(
                f"{self._name}: it holds NUL bytes, so the encoding may be UTF-16 without a "
                f"byte-order mark; {self._remedy}"
            )
        return text

    def _collect_other_readings(self, data: bytes, is_last: bool) -> None:
        for decode in list(self._other_decoders):
            try:
                self.other_readings.update(decode(data, is_last))
            except UnicodeError:
                self._other_decoders.remove(decode)


def _may_be_meant(text: str) -> bool:
    """Whether bytes that are valid UTF-8 may really be this text, in a legacy encoding.

    学习 in GBK happens to be valid UTF-8. But nobody means "Ã¼", which is "ü" read as Latin-1.
    """
    beyond_ascii = [character for character in set(text) if not character.isascii()]
    if len(beyond_ascii) > _MOST_BY_CHANCE:
        return False
    return any(character >= _AFTER_LATIN and character.isalpha() for character in beyond_ascii)


def _is_mostly_utf_8(data: bytes) -> bool:
    """Whether it is UTF-8 with a few faults, as when one line was edited in another encoding."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    valid_beyond_ascii = len(text) - len(text.encode("ascii", "ignore")) - faults
    return faults > 0 and valid_beyond_ascii > 2 * faults


def _may_be_utf_16(text: str) -> bool:
    """Whether the NULs in a text suggest UTF-16 that was read in another encoding.

    In UTF-16 every line end has a NUL beside it. A stray NUL, as in a database's export, is
    allowed.
    """
    if "\0" not in text:
        return False
    has_plain_lines = 2 * max(text.count("\0\n"), text.count("\n\0")) < text.count("\n")
    is_rare = text.count("\0") * 20 < len(text)
    return not (has_plain_lines and is_rare) or bool(re.search("[\1-\x08\x0e-\x19]", text))


def as_path(text: str) -> str:
    """A path from a text file. Where the locale cannot spell it, file names are taken as UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text


def named_charsets(encoding: str | None) -> list[Charset]:
    """What `--encoding` may mean, the likeliest first."""
    if encoding is None:
        return []
    if charsets := _for_programs(encoding):
        return charsets
    raise UsageError(f"--encoding: '{encoding}' is no known text encoding")


def declared_charsets(start: bytes) -> list[Charset]:
    """The legacy encoding that XML, HTML, CSS, gettext or a resource script declares, if any."""
    start = start[:_DECLARED_WITHIN]
    # A catalog's messages may quote markup, and its own header comes before them.
    markup, catalog = re.search(_IN_MARKUP, start), re.search(_IN_CATALOG, start)
    if catalog and not (markup and markup.start() < catalog.start()):
        charsets = _for_programs(catalog[1].decode())
    elif markup:
        charsets = _for_browsers(markup[1].decode()) or _for_python(markup[1].decode())
    elif match := re.search(_IN_RESOURCE_SCRIPT, start):
        charsets = _for_python(f"cp{match[1].decode()}")
    else:
        return []
    # The declaration was readable as ASCII, so if it says UTF-16 or EBCDIC it is out of date.
    legacy = [charset for charset in charsets if charset != UTF_8]
    return [charset for charset in legacy if charset.read(b"a=1", is_whole=True) == "a=1"]


def java_charsets(path: str, start: bytes) -> list[Charset]:
    """Java falls back on Latin-1 for a `.properties` file that is not UTF-8."""
    if path.endswith(".properties") and not re.search(_NOT_LATIN_1, start):
        return [Charset("latin-1")]
    return []


def _for_programs(label: str) -> list[Charset]:
    """What a label may mean outside markup, to Python and to browsers, the likeliest first."""
    own = _for_python(label)
    if own and (own[0].is_wide or own[0] == UTF_8):
        return own
    if own and own[0].codec in _DISPUTED_CODECS:
        return own + _for_browsers(own[0].codec.replace("euc_", "euc-"))
    # Python knows spellings that browsers do not, such as `latin-1`.
    browsers = _for_browsers(label) or (_for_browsers(own[0].codec) if own else [])
    return browsers + [charset for charset in own if charset not in browsers]


def _for_python(label: str) -> list[Charset]:
    try:
        # Unlike a look-up, this refuses codecs such as base64.
        "a".encode(label)
    except (LookupError, ValueError):
        return []
    name = codecs.lookup(label).name
    # A byte-order mark would have decided already. Files without one are Windows', little-endian.
    return [Charset(f"{name}-le" if name in ("utf-16", "utf-32") else name)]


def _for_browsers(label: str) -> list[Charset]:
    import webencodings

    encoding = webencodings.lookup(label) if label.isascii() else None
    if encoding is None or encoding.name == "replacement":
        return []
    if encoding.name not in _AS_IN_BROWSERS:
        return [Charset(encoding.codec_info.name)]
    codecs.register_error(_WITH_ADDITIONS, _windows_addition)
    codec, corrections = _AS_IN_BROWSERS[encoding.name]
    return [Charset(codec, _WITH_ADDITIONS, corrections)]


def _windows_addition(error: UnicodeError) -> tuple[str, int]:
    """Decode a character that Windows added to a standard. Browsers read it, and Python fails."""
    assert isinstance(error, UnicodeDecodeError)
    pair = bytes(error.object[error.start : error.start + 2])
    if error.encoding == "gb18030" and pair[0] == 0x80:
        return "€", error.start + 1
    with suppress(UnicodeDecodeError):
        # Windows has kana in the rows from 0xC6, where browsers have other characters.
        if error.encoding == "big5hkscs" and pair[0] not in range(0xC6, 0xC9):
            return pair.decode("cp950"), error.start + 2
        first = {"euc_jp": 0xA1, "iso2022_jp_ext": 0x21}.get(error.encoding)
        if first and len(pair) == 2 and all(byte - first in range(94) for byte in pair):
            shifted = _as_shift_jis(row=pair[0] - first, cell=pair[1] - first)
            return shifted.decode("cp932"), error.start + 2
    raise error


def _as_shift_jis(row: int, cell: int) -> bytes:
    lead, trail = divmod(94 * row + cell, 188)
    return bytes([lead + (0x81 if lead < 0x1F else 0xC1), trail + (0x40 if trail < 0x3F else 0x41)])
