"""The strings of a file, whole and as an app may show them, for `--exact-text`.

1. The suffix tells the format, and its pattern finds the strings without keys and comments. Where
   it cannot tell a string from syntax it gives that too: a line too many costs a glyph, and a line
   too few spoils a word.
2. Escapes are decoded, selectors give each of their branches, tags and placeholders give way, and
   mnemonics are taken out. A step that may not apply to a string keeps both of its readings.
"""

import re
from collections.abc import Iterable, Iterator
from io import IncrementalNewlineDecoder
from itertools import chain, groupby

from ttcbuild.strings.collected_text import CollectedText
from ttcbuild.strings.escapes import HTML_SUFFIXES, PO_SUFFIXES, unescaped
from ttcbuild.strings.markup import markup_runs, matches
from ttcbuild.strings.placeholders import ANY_PLACEHOLDER, first_placeholder

_JSON_SUFFIXES = (".json", ".jsonc", ".json5", ".jsonl", ".arb", ".strings")
_SETTINGS_SUFFIXES = (".yaml", ".yml", ".toml", ".ini", ".conf")
_XML_SUFFIXES = (".xml", ".resx", ".resw", ".xlf", ".xliff", ".stringsdict", ".plist", ".xaml")
# In these files, placeholders and tags are surely syntax.
_MESSAGE_SUFFIXES = (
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

_SYNTAX = re.compile(r"""[\\&<{%_~*]|''|""|\n""")
_BACKSLASH = re.compile(r"\\(?:(?P<control>[abfnrtv])|\n[ \t]*|(?P<literal>.))")
_TAG = re.compile(r"</?\w[^<>]*>")
_SELECTOR = re.compile(
    r"\{\s*[^\s{},]+\s*,\s*(?:(?P<icu>plural|select(?:ordinal)?)|(?P<choice>choice))\s*,"
    r"|\{[^{}]*(?P<fluent>->)"
)
# They are searched for in a selector whose nested braces have been filled with underscores.
_BRANCHES = {
    "icu": r"\{(_*)\}",
    "choice": r"[#<≤]([^|]*)",
    "fluent": r"(?s)\[[^\]]*\]\s*(.*?)\s*(?=\n\s*\*?\[|\Z)",
}
_MOST_FORMS = 500
_FLUENT_LITERAL = re.compile(r'\{\s*"([^"\n]*+|.{1,80}?)"\s*\}')
_DOUBLED = re.compile(r"""(['"%&_{}])\1""")
_MNEMONIC = re.compile(r"[&_~*]+(?=\S)")


def add_strings(texts: Iterable[str], runs: Iterable[str], suffix: str, to: CollectedText) -> None:
    """Add every reading of the strings in a file's pieces, and then of a document's runs."""
    for value in dict.fromkeys(chain(_values(texts, suffix), runs)):
        forms = _readings(value, suffix, to.open_characters) if _SYNTAX.search(value) else {value}
        to.shown |= dict.fromkeys(sorted(forms))


def _values(texts: Iterable[str], suffix: str) -> Iterator[str]:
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


def _readings(value: str, suffix: str, open_characters: set[str]) -> set[str]:
    decoded = unescaped(value, suffix)
    literal = {decoded.replace("\0", ""), _BACKSLASH.sub(_escaped, decoded).replace("\0", "\\")}
    forms: set[str] = set()
    for message in literal:
        forms.update(_branches(_FLUENT_LITERAL.sub(r"\1", message), open_characters))
    # Without an end tag, `<Untitled>` may well be text.
    kept = {form for form in forms if "</" not in form}
    forms = kept | {_TAG.sub(gap, form) for form in forms for gap in ("", "\n")}
    forms = {filled for form in forms for filled in _filled(form, open_characters)}
    # ICU shows what follows `'{` as it stands.
    if suffix not in _MESSAGE_SUFFIXES or "'{" in value:
        forms |= {value, *literal}
    forms |= {_DOUBLED.sub(r"\1", form) for form in forms}
    # A name such as `arrow_back` has no mnemonic, and would spell other icons without its `_`.
    if not (value.isascii() and value.islower() and re.search(r"\w_", value)):
        forms |= {_MNEMONIC.sub("", form) for form in forms}
    return {re.sub(r"\n[ \t]+", "\n", form) for form in forms}


def _escaped(escape: re.Match[str]) -> str:
    return "\n" if escape["control"] else escape["literal"] or ""


def _branches(message: str, open_characters: set[str]) -> Iterator[str]:
    """The message with one branch in the place of each selector, in every combination."""
    waiting = [message]
    for _ in range(_MOST_FORMS):
        form, branches = waiting.pop(), []
        if selector := _SELECTOR.search(form):
            before, rest = form[: selector.start()], form[selector.end() :]
            outline = _outline(rest)
            spans = re.finditer(_BRANCHES[str(selector.lastgroup)], outline)
            branches = [rest[span.start(1) : span.end(1)] for span in spans]
            for branch in dict.fromkeys(branches + [text.replace("#", "%d") for text in branches]):
                waiting.append(before + branch + rest[len(outline) + 1 :])
        if not branches:
            yield form
        if not waiting:
            return
    # There are too many combinations to list, so these characters keep all of their forms.
    open_characters.update(message)


def _outline(text: str) -> str:
    """The text up to the brace that closes it, with underscores for what is in nested braces."""
    outline, depth = [], 0
    for character in text:
        depth -= character == "}"
        if depth < 0:
            break
        outline.append("_" if depth else character)
        depth += character == "{"
    return "".join(outline)


def _filled(form: str, open_characters: set[str]) -> Iterator[str]:
    """The parts around the placeholders, and the whole with a digit in each."""
    for found in ANY_PLACEHOLDER.finditer(form):
        if not first_placeholder(found[0], "number"):
            # A letter that touches unknown text may have to join it.
            start, end = found.span()
            open_characters.update((form[start - 1 : start] + form[end : end + 1]).strip())
    yield from (ANY_PLACEHOLDER.sub("\n", form), ANY_PLACEHOLDER.sub("0", form))
    # In "100%sure" the percent sign is text.
    yield ANY_PLACEHOLDER.sub(lambda found: found[0] if "{" not in found[0] else "\n", form)
