"""Dividing text as a layout engine does: into runs of one script, and into clusters."""

import re
from collections.abc import Iterator

from ttcbuild.engines.harfbuzz import script_of

# Ideographs, ASCII from a letter on, or any one character: a match needs one script look-up.
_SAME_SCRIPT = re.compile("[\u3400-\u4dbf\u4e00-\u9fff]+|[a-zA-Z][ -~]*|.", re.DOTALL)


def first_script(text: str) -> str | None:
    """The script of the first character that belongs to one."""
    return next(filter(None, map(script_of, text)), None)


def by_script(text: str) -> Iterator[tuple[str | None, str]]:
    """Divide a text into runs of one script, as a layout engine would."""
    script, start = None, 0
    for match in _SAME_SCRIPT.finditer(text):
        own = script_of(match[0][0])
        if script and own and own != script:
            yield script, text[start : match.start()]
            start = match.start()
        script = own or script
    if text:
        yield script, text[start:]
