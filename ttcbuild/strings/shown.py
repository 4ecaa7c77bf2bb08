"""From a string as it is written to the lines that an app may show, for `--exact-text`.

Escapes are decoded, selectors give each of their branches, tags and placeholders give way, and
mnemonics are taken out. A step that may not apply to a string keeps both of its readings.
"""

import re
from collections.abc import Iterable, Iterator

from ttcbuild.strings.collected_text import CollectedText
from ttcbuild.strings.escapes import unescaped
from ttcbuild.strings.placeholders import ANY_PLACEHOLDER, first_placeholder
from ttcbuild.strings.values import MESSAGE_SUFFIXES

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


def add_strings(values: Iterable[str], suffix: str, collected: CollectedText) -> None:
    """Add every reading of these strings, which are from a file with this suffix."""
    for value in dict.fromkeys(values):
        has_syntax = _SYNTAX.search(value)
        forms = _readings(value, suffix, collected.open_characters) if has_syntax else {value}
        collected.add_shown(sorted(forms))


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
    if suffix not in MESSAGE_SUFFIXES or "'{" in value:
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
