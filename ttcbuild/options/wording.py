"""Putting an error in the words of the library, whose callers know keywords and not flags.

Messages are written once, with the flags, as in "use --share merged". A public function turns that
into "use share='merged'". Quoted text is left alone, since it may come from a font or a user, and
so is the name of a file at the start.
"""

import re

from ttcbuild.errors import Error, message_of, show_as

_KEYWORDS = {
    "-d": "directory",
    "-j": "jobs",
    "-o": "output",
    "-o/--output": "output",
    "-t": "force_table",
    "--unicodes-": "exclude_unicodes",
}
_PHRASES = {"'ttcbuild verify --deep'": "verify(deep=True)", "their -file": "their _file"}
_MENTION = r"""(?x)
    (?<!\w) '[^'\n]*' | their[ ]-file
  | ^ (?!-) [^:\ud800]* \.\w+ (?= [:\#] | [ ]\( )
  | (?<![^\s(\ud800]) (?P<flag> -o/--output | -[djot] | --unicodes-(?==) | --[a-z]+(?:-[A-Za-z]+)* )
    (?:
        (?P<edit> [+-]? ) = (?P<attached> '[^'\n]*' | [^\s;:\ud800]* ) (?<![,.])
      | [ ] (?P<word> tables | glyphs | merged | smallest | sfnt | woff2? | structure | windows
                    | (?:size|members)=\w+ | \d+ ) \b
      | (?! [\w/-] | \.\w )
    )
"""


def reword(error: Error) -> None:
    show_as(error, in_keywords(message_of(error)))


def in_keywords(message: str) -> str:
    """The message with each flag replaced by its keyword."""
    return re.sub(_MENTION, _reworded, message)


def _reworded(mention: re.Match[str]) -> str:
    flag = mention["flag"]
    if not flag:
        return _PHRASES.get(mention[0], mention[0])
    keyword = _KEYWORDS.get(flag) or flag[2:].lower().replace("-", "_")
    if keyword.startswith("no_"):
        return f"{keyword.removeprefix('no_')}=False"
    if word := mention["word"]:
        return f"{keyword}={word if word.isdecimal() else repr(word)}"
    value = (mention["attached"] or "").strip("'")
    return f"{keyword}={mention['edit'] + value!r}" if value else keyword
