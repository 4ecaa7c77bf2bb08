"""Which files a run writes, as far as that is known before its fonts are read.

Folders and patterns pass over these files, and a recipe orders its entries by them. Each kind
of output has `expected_names`, the names that it will probably write, and `includes`, which says
whether a path is one of its files. `naming.py` is imported only where fonts give the names, since
a plain build does not need the tables that it reads.
"""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, takewhile
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.errors import InputError
from ttcbuild.files.drafts import identity_of, name_of
from ttcbuild.files.reading import read_without_outlines
from ttcbuild.options.building import NAME_FIELD, BuildOptions, Grouping
from ttcbuild.sfnt.member import Member

# In an expected name, the part that will come from the fonts.
UNKNOWN = "*"

_MOST_PARTS_EXPECTED = 99


class OneFile(NamedTuple):
    """All members in the file that `-o` names."""

    path: str

    def expected_names(self) -> list[str]:
        return [self.path]

    def includes(self, path: str) -> bool:
        return resolved(path) == resolved(self.path)


class NumberedParts(NamedTuple):
    """Family-1.ttc, Family-2.ttc and so on, where `path` is Family.ttc."""

    path: str

    def expected_names(self) -> list[str]:
        return [part_name(self.path, 1)]

    def includes(self, path: str) -> bool:
        stem, suffix = map(re.escape, os.path.splitext(resolved(self.path)))
        if not (match := re.fullmatch(rf"{stem}-([1-9][0-9]{{0,4}}){suffix}", resolved(path))):
            return False
        # Parts are numbered from 1 without a break, which Family-400 and Family-2024 are not.
        if not os.path.exists(path):
            return int(match[1]) <= _MOST_PARTS_EXPECTED
        return all(os.path.exists(part_name(self.path, n)) for n in range(1, int(match[1])))


class NamedParts(NamedTuple):
    """Family-Bold.ttc and so on. There is one for each weight, or for each family."""

    path: str
    grouping: Grouping

    def expected_names(self) -> list[str]:
        return [part_name(self.path, UNKNOWN)]

    def includes(self, path: str) -> bool:
        from ttcbuild.pipeline.naming import groups_of

        def is_named_so(members: Sequence[Member], stem: str) -> bool:
            own = os.path.splitext(os.path.basename(self.path))[0]
            stems = [f"{own}-{label}".casefold() for label in groups_of(members, self.grouping)]
            return stems == [stem.casefold()]

        return _may_include(self, path, is_named_so)


class TemplateParts(NamedTuple):
    """Parts that `--file-name` names. They have the folder and the suffix of `path`."""

    path: str
    template: str
    by_weight: bool

    def expected_names(self) -> list[str]:
        return [self._with_stem(_with_unknown(self.template))]

    def path_of(self, members: Sequence[Member]) -> str:
        from ttcbuild.pipeline.naming import filled

        return self._with_stem(filled(self.template, members, self.by_weight))

    def includes(self, path: str) -> bool:
        def is_named_so(members: Sequence[Member], stem: str) -> bool:
            return self.path_of(members) == self._with_stem(stem)

        return _may_include(self, path, is_named_so)

    def _with_stem(self, stem: str) -> str:
        return os.path.join(os.path.dirname(self.path), stem + os.path.splitext(self.path)[1])


class MemberFiles(NamedTuple):
    """A file for each member, in the folder at `path`. `template` is that of `--file-name`."""

    path: str
    flavor: str | None
    template: str | None = None

    def expected_names(self) -> list[str]:
        stem = _with_unknown(self.template) if self.template else UNKNOWN
        suffixes = [f".{self.flavor}"] if self.flavor else [".ttf", ".otf"]
        return [os.path.join(self.path, stem + suffix) for suffix in suffixes]

    def includes(self, path: str) -> bool:
        from ttcbuild.pipeline.naming import file_stem, filled

        def is_named_so(members: Sequence[Member], stem: str) -> bool:
            if len(members) != 1:
                return False
            if self.template:
                return stem == filled(self.template, members)
            own = re.escape(file_stem(members[0]) or "font")
            return bool(re.fullmatch(rf"{own}(-[0-9]+)*", stem))

        return _may_include(self, path, is_named_so)


Outputs = OneFile | NumberedParts | NamedParts | TemplateParts | MemberFiles


def outputs_of(options: BuildOptions) -> Outputs:
    path, template = name_of(options.output), options.file_name
    if options.writes_each_alone:
        flavor = None if options.file_format == "font" else options.file_format
        return MemberFiles(path, flavor, template)
    if template:
        return TemplateParts(path, template, options.split is Grouping.WEIGHT)
    if isinstance(options.split, Grouping):
        return NamedParts(path, options.split)
    return NumberedParts(path) if options.split else OneFile(path)


def are_named_by_fonts(outputs: Outputs) -> bool:
    return isinstance(outputs, NamedParts | TemplateParts | MemberFiles)


def _with_unknown(template: str) -> str:
    """The template with UNKNOWN for all from its first field to its last."""
    # The brackets count as part of the field, since a static font's name has none.
    start, *rest = NAME_FIELD.split(template.replace("[{axes}]", "{axes}"))
    return start + UNKNOWN + rest[-1] if rest else start


def _may_include(
    outputs: Outputs, path: str, is_named_so: Callable[[Sequence[Member], str], bool]
) -> bool:
    """Whether the path fits an expected name, and the file's members would give it its stem."""
    (folder, name), expected = os.path.split(path), outputs.expected_names()
    known_ends = (os.path.basename(each).split(UNKNOWN) for each in expected)
    if not any(re.fullmatch(".*".join(map(re.escape, ends)), name) for ends in known_ends):
        return False
    if resolved(folder) != resolved(os.path.dirname(expected[0])):
        return False
    # A file that is missing or damaged may be one that is yet to be written.
    try:
        stem = os.path.splitext(name)[0]
        return not os.path.isfile(path) or is_named_so(read_without_outlines(path), stem)
    except InputError:
        return True


def part_name(output: str, label: int | str) -> str:
    stem, suffix = os.path.splitext(output)
    return f"{stem}-{label}{suffix}"


def resolved(path: str) -> str:
    """The path in a spelling that can be compared."""
    return os.path.normcase(os.path.realpath(path))


def stale_parts(outputs: Outputs, written: Collection[str]) -> Iterator[Finding]:
    """Warnings on the files that are named like this run's parts, but were not written by it.

    A template's names need not have the output's in them, so any font might match one.
    """
    stale = []
    if isinstance(outputs, NumberedParts):
        later = (part_name(outputs.path, number) for number in count(len(written) + 1))
        stale = list(takewhile(os.path.exists, later))
    elif isinstance(outputs, NamedParts):
        from glob import escape, glob

        alike = glob(part_name(escape(outputs.path), "*"))
        ours = set(map(identity_of, written))
        stale = [path for path in alike if identity_of(path) not in ours and outputs.includes(path)]
    for path in sorted(stale):
        yield finding("stale-part", "it has the name of a part, but is none of this run's", path)
