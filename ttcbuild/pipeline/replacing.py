"""Noticing an output that would replace some other font.

That is what `build -o src/*.ttf` does, where the output's name is forgotten.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.errors import InputError, OutputError
from ttcbuild.files.drafts import Destination, identity_of
from ttcbuild.files.reading import postscript_names
from ttcbuild.sfnt.member import Member

# The command line sets this on a terminal. It is given a question, and answers yes or no.
confirmation: ContextVar[Callable[[str], bool] | None] = ContextVar("confirmation", default=None)


def replaced_fonts(
    destinations: Iterable[Destination], members: Sequence[Member], inputs: Sequence[str]
) -> Iterator[Finding]:
    """A note for each font that is no input, and has none of the members' names."""
    new_names = {member.postscript_name for member in members}
    for path in destinations:
        if not isinstance(path, str) or not os.path.isfile(path):
            continue
        try:
            names = postscript_names(path)
        except InputError:
            continue
        if new_names.isdisjoint(names) and identity_of(path) not in map(identity_of, inputs):
            held = listing([name or "a font without a name" for name in names], 3)
            message = f"the output replaces a file that is not among the inputs, and holds {held}"
            yield finding("output-replaced", message, path)


def confirm(replaced: Iterable[Finding]) -> None:
    if ask := confirmation.get():
        for found in replaced:
            if not ask(f"{found.file}: {found.message}. Replace it?"):
                raise OutputError(f"{found.file}: not replaced; give -o the name of a new file")
