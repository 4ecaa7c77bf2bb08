"""The strings in a plain file, whole and without its keys and comments, for `--exact-text`.

The suffix tells the format. The patterns read past mistakes, and where they cannot tell a string
from syntax they give it too: a line too many costs a glyph, and a line too few spoils a word.
"""

import re
from collections.abc import Iterable, Iterator
from io import IncrementalNewlineDecoder
from itertools import groupby

from ttcbuild.strings.escapes import HTML_SUFFIXES, PO_SUFFIXES
from ttcbuild.strings.markup import markup_runs, matches

_JSON_SUFFIXES = (".json", ".jsonc", ".json5", ".jsonl", ".arb", ".strings")
_SETTINGS_SUFFIXES = (".yaml", ".yml", ".toml", ".ini", ".conf")
_XML_SUFFIXES = (".xml", ".resx", ".resw", ".xlf", ".xliff", ".stringsdict", ".plist", ".xaml")
# In these files, placeholders and tags are surely syntax.
MESSAGE_SUFFIXES = (
    *(*_JSON_SUFFIXES, *_SETTINGS_SUFFIXES, *_XML_SUFFIXES, *PO_SUFFIXES),
    *(".xcstrings", ".properties", ".ftl"),
)

# In each pattern the last group that matches is the string. Comments and keys have no group.
_INSIDE_QUOTES = r'(?:[^"\\]|\\(?s:.)?)*+'
_LINES = r"((?:[^\\\n]|\\(?s:.)?)++)"
_LITERALS = r""""{3}((?s:.*?))"{3}|"((?:[^"\\]|\\(?s:.)|"")*+)"|`([^`]*+)`"""
_LITERALS += r"|(?<!\w)'((?:[^'\\]|\\.|'')*+)'"
_CODE = rf"(?<!:)//.*|/\*(?s:.*?)(?:\*/|\Z)|{_LITERALS}"
# Any other key may be a sentence, which an app shows when it has no translation.
_KEY = r"[a-z@$_][A-Za-z0-9_.-]*+"
_WORDS = rf"""(?:true|false|null)\b|"({_INSIDE_QUOTES})"?|'(.*?)'|([^\s"'{{}}\[\]:=,;]+)"""
_JSON = rf"""//.*|/\*(?s:.*?)(?:\*/|\Z)|"?{_KEY}"?\s*[:=]\s*(?="[^"]|[\[{{])|{_WORDS}"""
_PO = rf'^msgid ""\s*msgstr(?:\s*".*)+|^[ \t]*msgctxt(?:\s*".*)+|((?:"{_INSIDE_QUOTES}"?\s*)+)'
_PROPERTIES = rf"^[ \t]*+(?:[#!].*|(?:[^\s:=\\]|\\(?s:.))++[ \t]*[:=]?[ \t]*{_LINES}?)"
_FLUENT_NAME = r"(?:-?|[ \t]*\.)[\w-]+ *= *"
_FLUENT = rf"^#.*|^(?=.)(?:{_FLUENT_NAME})?(.*(?:\n(?!#|{_FLUENT_NAME}).*)*)"
# A value is in triple quotes, or goes on over the lines that are indented further than its key.
_SETTINGS = (
    rf"^[ \t]*[#;].*|^\[{_KEY}\]$|^(?=.)([ \t]*)(- )?({_KEY}[ \t]*(?:=|:(?!\S))[ \t]*)?"
    r"""((?s:"{3}.*?(?:"{3}|\Z)|'{3}.*?(?:'{3}|\Z))|.+(?:\n+\1(?(2)(?(3)  ))[ \t].*)*|)"""
)
# The formats whose strings are just what their pattern finds.
_PATTERNS = dict.fromkeys(_JSON_SUFFIXES, _JSON) | dict.fromkeys((".txt", ".md"), "(.+)")
_PATTERNS |= {".xcstrings": _WORDS, ".properties": _PROPERTIES, ".ftl": _FLUENT, ".css": _CODE}


def values(texts: Iterable[str], suffix: str) -> Iterator[str]:
    """The strings, still with their escapes."""
    texts = map(IncrementalNewlineDecoder(None, translate=True).decode, texts)
    if suffix in _PATTERNS:
        yield from _found(_PATTERNS[suffix], texts)
    elif suffix in PO_SUFFIXES:
        for lines in _found(_PO, texts):
            yield "".join(re.findall(f'"({_INSIDE_QUOTES})"', lines))
    elif suffix in _SETTINGS_SUFFIXES:
        for value in _with_literals(_found(_SETTINGS, texts)):
            yield from (value, re.sub(r"\n\s*", " ", value))
    elif suffix in _XML_SUFFIXES:
        # HTML's rules would lose Android's pairs of surrogates, so these references stay escapes.
        yield from _with_literals(_in_markup(text.replace("&#", "&amp;#") for text in texts))
    elif suffix in (*HTML_SUFFIXES, ".svg"):
        yield from _in_markup(texts)
    else:
        for line in _with_literals(_found(_LINES, texts)):
            yield from (line, *(re.split("[,;|]", line) if suffix == ".csv" else ()))


def _found(pattern: str, texts: Iterable[str]) -> Iterator[str]:
    found = matches(re.compile(pattern, re.MULTILINE), texts)
    return (match[match.lastindex] for match in found if match.lastindex)


def _with_literals(lines: Iterable[str]) -> Iterator[str]:
    for line in dict.fromkeys(lines):
        yield from (line, *map("".join, re.findall(_LITERALS, line)))


def _in_markup(texts: Iterable[str]) -> Iterator[str]:
    """Each line, and each of its runs too, since a change of style divides the shaping."""
    others: dict[str, bool] = {}
    for _, passages in groupby(markup_runs(texts, others), lambda run: run.text == "\n"):
        runs = [run.text for run in passages]
        yield from ("".join(runs), *runs)
    for text, is_code in others.items():
        yield from _found(_CODE, [text]) if is_code else [text]
