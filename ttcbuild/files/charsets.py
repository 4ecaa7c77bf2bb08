"""What the name of an encoding stands for, and what a file declares of its own.

Browsers follow WHATWG's Encoding standard, where `iso-8859-9` is Windows' larger version of it and
`euc-jp` has NEC's additions. gettext follows iconv, much as Python does.
"""

import codecs
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ttcbuild.errors import UsageError

_DECLARED_WITHIN = 16 << 10
_LABEL = rb"""\s*["']?([\w.:-]{1,30})"""
_IN_MARKUP = rb"(?i)(?:<\?xml[^>]{0,80}encoding\s*=|<meta[^>]{0,80}charset\s*=|@charset )" + _LABEL
_IN_CATALOG = rb"(?i)text/plain; *charset=" + _LABEL
_IN_RESOURCE_SCRIPT = rb"#pragma code_page\((\d{3,5})\)"
# A control code, a run as in other scripts' code pages, or a character of UTF-8.
_NOT_LATIN_1 = rb"[\x80-\x9f]|[\xa0-\xff]{4}|[\xc2-\xc5][\xa0-\xbf]"

_WITH_ADDITIONS = "ttcbuild-browser-additions"
_JIS_AS_IN_WINDOWS = str.maketrans("〜‖−¢£¬", "～∥－￠￡￢")
_BIG5_AS_IN_WINDOWS = str.maketrans("•､‾∼♁☉¥¢£", "‧﹑¯～⊕⊙￥￠￡")
# Where browsers differ from the codec that webencodings names: a nearer one, and its corrections.
_AS_IN_BROWSERS: dict[str, tuple[str, Mapping[int, int]]] = {
    "euc-jp": ("euc_jp", _JIS_AS_IN_WINDOWS),
    "iso-2022-jp": ("iso2022_jp_ext", _JIS_AS_IN_WINDOWS),
    "big5": ("big5hkscs", _BIG5_AS_IN_WINDOWS),
    "gbk": ("gb18030", {}),
    "gb18030": ("gb18030", {}),
    "koi8-u": ("koi8-u", str.maketrans("╝╬", "ўЎ")),
    "x-user-defined": ("cp1252", {}),
}
# Here iconv and browsers give different characters for the same bytes.
_DISPUTED = ("shift_jis", "euc_jp", "iso2022_jp", "big5")


class Charset(NamedTuple):
    codec: str
    errors: str = "strict"
    corrections: Mapping[int, int] = {}

    def decoder(self) -> Callable[[bytes, bool], str]:
        """A function of the next bytes, and of whether they are the last."""
        decode = codecs.getincrementaldecoder(self.codec)(self.errors).decode
        if not self.corrections:
            return decode
        return lambda data, is_last: decode(data, is_last).translate(self.corrections)

    def read(self, data: bytes, is_whole: bool) -> str | None:
        """None if the bytes are no text in this encoding."""
        try:
            text = self.decoder()(data, is_whole)
        except UnicodeError:
            return None
        return None if "\0" in text else text

    @property
    def is_wide(self) -> bool:
        return self.codec.startswith(("utf-16", "utf-32"))


UTF_8 = Charset("utf-8")


def named_charsets(encoding: str | None) -> list[Charset]:
    """What `--encoding` may mean, the likeliest first."""
    if encoding is None:
        return []
    if charsets := _for_programs(encoding):
        return charsets
    raise UsageError(f"--encoding: '{encoding}' is no known text encoding")


def declared_charsets(start: bytes) -> list[Charset]:
    """As XML, HTML, CSS, gettext and Windows' resource scripts declare it."""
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
    # The declaration was found as ASCII, so one of UTF-16 or EBCDIC is out of date.
    return [each for each in charsets if each != UTF_8 and each.read(b"a=1", True) == "a=1"]


def java_charsets(path: str, start: bytes) -> list[Charset]:
    """Java falls back on Latin-1 for a `.properties` file that is not UTF-8."""
    if path.endswith(".properties") and not re.search(_NOT_LATIN_1, start):
        return [Charset("latin-1")]
    return []


def _for_programs(label: str) -> list[Charset]:
    own = _for_python(label)
    if own and (own[0].is_wide or own[0] == UTF_8):
        return own
    if own and own[0].codec in _DISPUTED:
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
    # A file with a byte-order mark never gets here, and those without are Windows'.
    return [Charset(f"{name}-le" if name in ("utf-16", "utf-32") else name)]


def _for_browsers(label: str) -> list[Charset]:
    import webencodings

    encoding = webencodings.lookup(label) if label.isascii() else None
    if encoding is None or encoding.name == "replacement":
        return []
    if encoding.name not in _AS_IN_BROWSERS:
        return [Charset(encoding.codec_info.name)]
    codecs.register_error(_WITH_ADDITIONS, _addition)
    codec, corrections = _AS_IN_BROWSERS[encoding.name]
    return [Charset(codec, _WITH_ADDITIONS, corrections)]


def _addition(error: UnicodeError) -> tuple[str, int]:
    """A character that Windows added to a standard, which browsers read and Python does not."""
    assert isinstance(error, UnicodeDecodeError)
    pair = bytes(error.object[error.start : error.start + 2])
    if error.encoding == "gb18030" and pair[0] == 0x80:
        return "€", error.start + 1
    with suppress(UnicodeDecodeError):
        if error.encoding == "big5hkscs":
            return pair.decode("cp950"), error.start + 2
        first = {"euc_jp": 0xA1, "iso2022_jp_ext": 0x21}.get(error.encoding)
        if first and len(pair) == 2 and all(byte - first in range(94) for byte in pair):
            shifted = _as_shift_jis(row=pair[0] - first, cell=pair[1] - first)
            return shifted.decode("cp932"), error.start + 2
    raise error


def _as_shift_jis(row: int, cell: int) -> bytes:
    lead, trail = divmod(94 * row + cell, 188)
    return bytes([lead + (0x81 if lead < 0x1F else 0xC1), trail + (0x40 if trail < 0x3F else 0x41)])
