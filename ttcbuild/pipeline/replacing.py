"""Noticing an output that would replace a font which the user may want to keep.

`build -o src/*.ttf` does that, where the output's name is forgotten. So does `extract` of a
subset, beside the fonts that it was cut from.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.errors import InputError, OutputError, parsing
from ttcbuild.files.drafts import Destination, identity_of
from ttcbuild.files.reading import read_without_outlines
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import same_bytes

# The command line sets this on a terminal. It is given a question, and answers yes or no.
confirmation: ContextVar[Callable[[str], bool] | None] = ContextVar("confirmation", default=None)


def replaced_fonts(
    planned: Mapping[Destination, Sequence[Member]], inputs: Sequence[str], named_by_fonts: bool
) -> Iterator[Finding]:
    """A note for each font that is no input, and has none of the members' names.

    Where the fonts give the files their names, the user has not chosen to replace any. Then a
    file that would lose characters or axes gets a note too, even if it is an input.
    """
    new_names = {member.postscript_name for members in planned.values() for member in members}
    for path, members in planned.items():
        if not isinstance(path, str) or not os.path.isfile(path):
            continue
        try:
            earlier = read_without_outlines(path)
        except InputError:
            continue
        names = [member.postscript_name for member in earlier]
        if new_names.isdisjoint(names) and identity_of(path) not in map(identity_of, inputs):
            held = listing([name or "a font without a name" for name in names], 3)
            message = f"the output replaces a file that is not among the inputs, and holds {held}"
            yield finding("output-replaced", message, path)
        elif named_by_fonts and (loss := _loss(earlier, members)):
            message = f"the output replaces a fuller font, and lacks {loss}"
            yield finding("output-replaced", message, path)


def confirm(replaced: Sequence[Finding], advice: str) -> None:
    """On a terminal, ask before replacing these. It asks once, since all are written or none."""
    if not replaced or not (ask := confirmation.get()):
        return
    first, *others = replaced
    more = f", and {listing([found.file for found in others], 3)} likewise" if others else ""
    if not ask(f"{first.file}: {first.message}. Replace it{more}?"):
        raise OutputError(f"{first.file}: not replaced; {advice}")


def _loss(earlier: Sequence[Member], later: Sequence[Member]) -> str:
    """In words, what the earlier members have and the later ones lack. Empty if nothing."""
    losses = []
    changed = [old for old in earlier if not any(_has_same_cmap(old, new) for new in later)]
    if changed and (lost := _characters(changed) - _characters(later)):
        losses.append(f"{count_of(len(lost), 'character')} that it has")
    if any("fvar" in old.tables for old in earlier) and all("fvar" not in m.tables for m in later):
        losses.append("its variation axes")
    return " and ".join(losses)


def _has_same_cmap(first: Member, second: Member) -> bool:
    ours, theirs = first.tables.get("cmap"), second.tables.get("cmap")
    return ours is not None and theirs is not None and same_bytes(ours, theirs)


def _characters(members: Sequence[Member]) -> set[int]:
    """The characters of all these members, passing over any damaged `cmap`."""
    from ttcbuild.tables.cmap.characters import Characters

    characters: set[int] = set()
    for member in members:
        with suppress(InputError), parsing(member.label, "cmap"):
            characters.update(Characters(member).everything())
    return characters
