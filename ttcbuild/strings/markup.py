"""The text of HTML, and of XML of any vocabulary. Like a browser, it reads past mistakes.

Python's own parser differs between its releases, and takes `<![unknown` for a bug.
"""

import re
from collections.abc import Iterable, Iterator
from html import unescape

from ttcbuild.errors import MalformedError
from ttcbuild.strings.documents import Passage

# The elements that end a line, in pages and in files of strings. Others may stand inside a word.
_BLOCKS = re.compile(
    r"p|div|li|t[dh]|d[dt]|br|h[1-6]|title|text|pre|section|blockquote|(fig)?caption|option|button"
    r"|string(-array)?|plurals|item|key|data|value|source|target|translation|numerusform|seg"
)
_TOKEN = re.compile(
    r"<!--.*?(?:-->|(?P<unclosed>\Z))|<!\[CDATA\[(?P<literal>.*?)(?:\]\]>|\Z)"
    r"""|<!ENTITY\s+\S+\s+["'](?P<entity>[^<>]*)["']\s*>|<[!?][^<>]*>?|\s*+\]>"""
    r"|<(?P<hidden>(?:\w+:)?(?:script|style|metadata|binaryData|delText))(?:\s[^<>]*)?(?<!/)>"
    r"(?P<code>.*?)(?:</(?P=hidden)\s*>|(?P<endless>\Z))"
    r"""|</?(?:\w+:)?(?P<tag>[^\W\d][\w.-]*+)(?P<attributes>(?:"[^"<]*"|'[^'<]*'|[^<>])*+)>?"""
    # A long text comes in parts, which divide no reference.
    r"|(?P<text>.[^<]{0,50000}[^<&\s]{0,40})",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(r"""(?<!\S)([\w:.@-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")
_SYNTAX_ATTRIBUTES = re.compile("class|id|style|href|src|rel|type|lang|charset|quantity|xml.*")
_WHITE_SPACE = re.compile(r"[ \t\r\n]+")


def matches(pattern: re.Pattern[str], texts: Iterable[str]) -> Iterator[re.Match[str]]:
    """What a pattern finds in the pieces of a text, as it would if they were joined."""
    text, waiting = "", 0
    for piece in texts:
        text += piece
        # A very long match is not searched again for each of its pieces.
        if len(text) > 2 * waiting:
            found = list(pattern.finditer(text))
            # The next piece may yet change the last matches.
            yield from found[:-3]
            text = text[found[-4].end() :] if len(found) > 3 else text
            waiting = len(text)
    yield from pattern.finditer(text)


def _unescaped(text: str) -> str:
    # `int` refuses a number of thousands of digits.
    return unescape(re.sub(r"&#[0-9]{99,}", "", text))


def markup_runs(texts: Iterable[str], others: dict[str, bool] | None = None) -> Iterator[Passage]:
    """The runs of text, with a line end after each block. Their place is that block's first line.

    `others` gets the values of attributes, and with True the scripts and style sheets.
    """
    line, place, is_in_line = 1, "1", False
    for token in matches(_TOKEN, texts):
        is_block = bool(token["entity"] or _BLOCKS.fullmatch((token["tag"] or "").lower()))
        if is_block:
            yield Passage(place, "\n")
            place, is_in_line = str(line), False
        text = token["literal"] or _unescaped(token["text"] or token["entity"] or "")
        for name, *quoted in _ATTRIBUTE.findall(token["attributes"] or ""):
            value, is_key = _unescaped("".join(quoted)), is_block and name == "name"
            # Alternative text is shown in place of a picture.
            text += value if name.lower() == "alt" else ""
            if others is not None and not is_key and not _SYNTAX_ATTRIBUTES.fullmatch(name):
                others[value] = False
        if text := _WHITE_SPACE.sub(" ", text if is_in_line else text.lstrip(" \t\r\n")):
            yield Passage(place, text)
            is_in_line = True
        if others is not None:
            others[token["code"] or ""] = True
        elif token.lastgroup in ("unclosed", "endless"):
            raise MalformedError(f"what starts in line {line} has no end")
        line += token[0].count("\n")
    yield Passage(place, "\n")
