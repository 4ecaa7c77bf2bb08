"""Dividing text as a layout engine does: into runs of one script, and into clusters."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ttcbuild.engines.harfbuzz import script_of

# Ideographs, ASCII from a letter on, or any one character: a match needs one script look-up.
_SAME_SCRIPT = re.compile("[\u3400-\u4dbf\u4e00-\u9fff]+|[a-zA-Z][ -~]*|.", re.DOTALL)
# What joins the character before it, besides marks: Thai and Lao am, Hangul vowels and finals,
# joiners, halfwidth voicing marks, skin tones and tags.
_JOINING = (
    "\u0e33\u0eb3\u1160-\u11ff\ud7b0-\ud7ff\u200c\u200d\uff9e\uff9f"
    "\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f"
)
_VIRAMA = 9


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


def clusters_of(lines: Sequence[str]) -> set[str]:
    """The groups of characters in these lines that must come from one font.

    Such are a letter with its marks, a conjunct, a flag and an emoji sequence.
    """
    characters = set[str]().union(*lines)
    marks = "".join(c for c in characters if unicodedata.category(c)[0] == "M")
    viramas = "".join(mark for mark in marks if unicodedata.combining(mark) == _VIRAMA)
    follower = rf"[{marks}{_JOINING}]|(?<=[{viramas}\u200d])[^\W\d_]|(?<=\u200d)\S"
    cluster = re.compile(f"[\U0001f1e6-\U0001f1ff]{{2}}|.(?:{follower})+")
    return set[str]().union(*map(cluster.findall, lines))
