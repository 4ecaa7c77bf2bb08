"""The characters that escapes stand for, in source code, markup and style sheets.

1. Escapes that only some formats have, such as YAML's `\\_`, are rewritten as `\\uXXXX`.
2. The file's suffix decides which kinds of escape are searched for. Most kinds apply everywhere.
3. All the matches of a kind are decoded at once. An ambiguous one gives both of its readings.
4. Control characters, lone surrogates and byte-order marks are left out of the result.
"""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ttcbuild.files.text import UTF_8, Charset
from ttcbuild.sfnt.limits import LAST_CODE_POINT

HTML_SUFFIXES = (".html", ".htm", ".xhtml", ".vue", ".svelte", ".astro")
PO_SUFFIXES = (".po", ".pot")
# Elsewhere `\face` is a form feed and "ace".
_SUFFIXES_WITH_CSS = (".css", ".scss", ".sass", ".less", ".styl", ".svg", *HTML_SUFFIXES)
_YAML_SUFFIXES = (".yaml", ".yml")
# `\x` takes up to four digits in Qt's settings and in C#, and in the wide strings of the others.
_SUFFIXES_WITH_WIDE_HEX = (".ini", ".conf", ".cs")
_SUFFIXES_WITH_WIDE_STRINGS = (".rc", ".rc2", ".dlg", ".c", ".cc", ".cpp", ".cxx", ".h", ".hpp")
_HEX = "[0-9A-Fa-f]"
_CSS_ESCAPE = re.compile(rf"\\{_HEX}{{1,6}} ?")
_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufeff]")
# An escape that does not continue the one before, as a low surrogate or a byte of UTF-8 does.
_ESCAPE_START = re.compile(
    r"(?<!\\)\\(?![ux]d[c-f]\w\w|x[89ab](?!\w{3})|2[0-7]{2})|&(?!#5[67]|#xd[c-f])", re.IGNORECASE
)
_WIDE_HEX = re.compile(rf"\\x({_HEX}{{3,4}})")
# A wide string, such as L"...". A resource script doubles a quote in it, and C escapes the quote.
_WIDE_STRING = re.compile(r"""\b[LuU]"(?:[^"\\\n]|\\.|"")*+""")
# In these files an escaped byte is in the file's own encoding. The second byte of a character may
# then stand unescaped, as ASCII.
_SUFFIXES_WITH_OWN_BYTES = (*PO_SUFFIXES, ".rc", ".rc2", ".dlg")
_HIGH_BYTE = rf"\\([23][0-7]{{2}})|\\x([89a-fA-F]{_HEX})"
_OWN_BYTES = rf"{_WIDE_STRING.pattern}|\\\\|(?P<run>(?:(?:{_HIGH_BYTE})(?:\\\\|[@-\[\]-~])?)+)"
# Fluent's `\U` has six digits. In a file of another name, it is known by its placeable.
_FLUENT_ESCAPE, _IN_PLACEABLE = rf"\\U(?={_HEX}{{6}})", rf'\\U(?={_HEX}{{6}}" ?\}})'
_YAML_ESCAPES = {"\\_": "\\u00a0", "\\L": "\\u2028", "\\P": "\\u2029"}
# Markup inside an XML string is escaped twice, as in Android's `&amp;#8230;`.
_ESCAPED_AMPERSAND = re.compile(r"&amp;(?=#|\w{2,31};)")
_LONGEST_ESCAPE, _TAIL = 40, 4096
# The same escapes recur in every chunk of a file.
_CACHE_SIZE = 1 << 15


class _Escape(NamedTuple):
    # Text that lacks this string is not searched for the pattern.
    mark: str
    pattern: str
    # It decodes many matches at once, since a call for each would be slow.
    decode: Callable[[Iterable[str]], str]
    # What takes the place of one match in a line, where `decode` gives more or less than that.
    shown: Callable[[str], str] | None = None


def _utf_16(runs: Iterable[str]) -> str:
    # The line feeds keep the ends of two runs from pairing up.
    digits = "000A".join(runs).replace("\\", "").replace("u", "").replace("U", "")
    return bytes.fromhex(digits).decode("utf-16-be", "ignore")


def _code_points(escapes: Iterable[str]) -> str:
    return "".join(map(_spelt_in_hex, escapes))


@lru_cache(maxsize=_CACHE_SIZE)
def _spelt_in_hex(escape: str) -> str:
    numbers = (int(digits, 16) for digits in re.findall(f"{_HEX}+", escape))
    return "".join(chr(number) for number in numbers if number <= LAST_CODE_POINT)


def _bytes(runs: Iterable[str]) -> str:
    """Both readings of hex bytes: characters as in JavaScript, and UTF-8 as in C and PHP."""
    data = bytes.fromhex("0A".join(runs).replace("\\x", ""))
    return data.decode("latin-1") + data.decode("utf-8", "ignore")


def _likelier_bytes(run: str) -> str:
    data = bytes.fromhex(run.replace("\\x", ""))
    return UTF_8.read(data, is_whole=True) or data.decode("latin-1")


def _octal_bytes(runs: Iterable[str]) -> str:
    """Octal bytes are UTF-8 in C and gettext. If invalid so, they are characters, as in Java."""
    texts = []
    for run in runs:
        data = bytes(int(digits, 8) for digits in run.split("\\")[1:])
        try:
            texts.append(data.decode())
        except UnicodeDecodeError:
            texts.append(data.decode("latin-1") + data.decode("utf-8", "ignore"))
    return "".join(texts)


def _references(references: Iterable[str]) -> str:
    return "".join(map(_referenced, references))


@lru_cache(maxsize=_CACHE_SIZE)
def _referenced(reference: str) -> str:
    text = html.unescape(reference)
    # `html` gives U+FFFD for a number that is no character, and the text did not ask for that.
    return "" if text == "\ufffd" and not re.search("(?i)fffd|65533", reference) else text


def _reference_pairs(pairs: Iterable[str]) -> str:
    """Surrogate pairs as two references. That is not valid XML, but Android's tools write it."""
    halves = re.findall(r"#([xX]?)(\w+)", "".join(pairs))
    units = b"".join(int(digits, 16 if is_hex else 10).to_bytes(2) for is_hex, digits in halves)
    return re.sub("[\0-\uffff]", "", units.decode("utf-16-be", "ignore"))


def _in_css_content(declarations: Iterable[str]) -> str:
    return _code_points(_CSS_ESCAPE.findall("\n".join(declarations)))


# Eight digits follow `\U` in Python and C, and four in Apple's files.
_EIGHT_DIGITS = f"(?:000{_HEX}|0010){_HEX}{{4}}"
_APPLE_UNIT = rf"\\U(?!{_EIGHT_DIGITS}){_HEX}{{4}}"
# Each pattern starts with plain text, which the search finds far faster than a group.
_EVERYWHERE = (
    _Escape("\\u", rf"\\u+{_HEX}{{4}}(?:\\u+{_HEX}{{4}})*+", _utf_16),
    _Escape("\\U", f"{_APPLE_UNIT}(?:{_APPLE_UNIT})*+", _utf_16),
    _Escape("\\U", rf"\\U{_EIGHT_DIGITS}", _code_points),
    _Escape("\\u{", r"\\u\{[0-9A-Fa-f ]{1,32}\}", _code_points),
    _Escape("\\x{", rf"\\x\{{{_HEX}{{1,8}}\}}", _code_points),
    _Escape("\\x", rf"\\x{_HEX}{{2}}(?:\\x{_HEX}{{2}})*+", _bytes, _likelier_bytes),
    _Escape("&#5", r"&#5[56]\d{3};&#5[67]\d{3};", _reference_pairs),
    _Escape("&#x", rf"&#x[dD][89abAB]{_HEX}{{2}};&#x[dD]{_HEX}{{3}};", _reference_pairs),
    _Escape("&", rf"&(?:#[xX]{_HEX}{{1,8}};?|#\d{{1,8}};?|[A-Za-z]\w{{1,31}};)", _references),
)
_OCTAL = _Escape("\\", r"\\[0-3]?[0-7]{2}(?:\\[0-3]?[0-7]{2})*+", _octal_bytes)
# HTML lets the oldest names go without their semicolon, but not in a URL's `&copy=2`.
_BARE_REFERENCE = _Escape("&", r"&[A-Za-z]\w{1,31}+(?![=;])", _references)
_CSS = _Escape("\\", _CSS_ESCAPE.pattern, _code_points)
_CONTENT = r"""content: ?["'][^"'\n\\]{0,99}\\[^"'\n]{1,999}"""
_CSS_CONTENT = _Escape("content:", _CONTENT, _in_css_content, lambda text: _replaced(text, _CSS))


def escaped_characters(text: str, file: str) -> str:
    """The characters that the escapes in a text stand for, in no order. `file` is its name."""
    text = _normalized(text, file)
    found = (
        decode(set(re.findall(pattern, text, re.ASCII)))
        for mark, pattern, decode, _ in _escapes_in(file)
        if mark[0] in text and mark in text
    )
    return _NOT_TEXT.sub("", "".join(found))


def unescaped(text: str, file: str) -> str:
    """The text with each escape replaced by its characters. It is too slow for long texts.

    An escaped backslash becomes a backslash and a NUL, so that it starts no other escape.
    """
    text = _normalized(text, file)
    for escape in _escapes_in(file):
        text = _replaced(text, escape) if escape.mark in text else text
    return text


def with_escaped_bytes_read(text: str, file: str, charset: Charset) -> str:
    """Decode the escaped bytes of a gettext catalog or a resource script in a legacy encoding."""
    if charset == UTF_8 or charset.is_wide or not file.lower().endswith(_SUFFIXES_WITH_OWN_BYTES):
        return text

    def byte(escape: re.Match[str]) -> str:
        octal, hexadecimal = escape.groups()
        return chr(int(octal, 8) if octal else int(hexadecimal or "5C", 16))

    def characters(match: re.Match[str]) -> str:
        if not match["run"]:
            return match[0]
        data = re.sub(rf"{_HIGH_BYTE}|\\\\", byte, match["run"]).encode("latin-1")
        return (charset.read(data, is_whole=True) or "").replace("\\", "\\\\") or match[0]

    return re.sub(_OWN_BYTES, characters, text)


def safe_end(text: str) -> int:
    """Where, near its end, a text that goes on can be cut without dividing an escape."""
    start = max(len(text) - _TAIL, 0)
    for separator in "\n}":
        if (at := text.rfind(separator, start)) >= 0:
            return at + 1
    end = max(len(text) - _LONGEST_ESCAPE, 0)
    starts = (match.start() for match in _ESCAPE_START.finditer(text, start))
    return max((at for at in starts if at <= end), default=end)


def _replaced(text: str, escape: _Escape) -> str:
    shown = escape.shown or (lambda written: escape.decode([written]))
    pattern = re.compile(escape.pattern, re.ASCII)
    return pattern.sub(lambda match: _NOT_TEXT.sub("\n", shown(match[0])), text)


def _normalized(text: str, file: str) -> str:
    """Rewrite the escapes that only some formats have in a spelling that all of them have."""
    if "&" in text:
        text = _ESCAPED_AMPERSAND.sub("&", text)
    if "\\" not in text:
        return text
    # What follows an escaped backslash is no escape.
    text, file = text.replace("\\\\", "\\\0"), file.lower()
    if "\\U" in text:
        text = re.sub(_FLUENT_ESCAPE if file.endswith(".ftl") else _IN_PLACEABLE, r"\\U00", text)
    if file.endswith(_YAML_SUFFIXES):
        for escape, spelling in _YAML_ESCAPES.items():
            text = text.replace(escape, spelling)
    elif file.endswith(_SUFFIXES_WITH_WIDE_HEX):
        text = _with_wide_hex_normalized(text)
    elif file.endswith(_SUFFIXES_WITH_WIDE_STRINGS):
        text = _WIDE_STRING.sub(lambda string: _with_wide_hex_normalized(string[0]), text)
    return text


def _with_wide_hex_normalized(text: str) -> str:
    return _WIDE_HEX.sub(lambda escape: f"\\u{escape[1]:0>4}", text)


def _escapes_in(file: str) -> Sequence[_Escape]:
    if file.lower().endswith(HTML_SUFFIXES):
        return *_EVERYWHERE, _CSS, _BARE_REFERENCE
    if file.lower().endswith(_SUFFIXES_WITH_CSS):
        return *_EVERYWHERE, _CSS
    return *_EVERYWHERE, _CSS_CONTENT, _OCTAL
