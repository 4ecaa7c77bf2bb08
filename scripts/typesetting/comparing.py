"""Packing a family, and comparing what a reader makes of its last member with the source.

1. ttcbuild packs the family in each way. Ways that give the same bytes are one collection.
2. The reader sets the text from the last source, and from the first. Both pages must have ink and
   must differ, or a blank page, a fallback font or the wrong member could pass.
3. The reader sets the text from the last member of each collection. Every pixel must be the same.
"""

import filecmp
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from fontTools.ttLib import TTFont
from PIL import ImageChops

from typesetting.families import FAMILIES, LINES, characters_missing_from, options_of
from typesetting.readers import READERS, Member, ReaderError

SAME = "same"
NOT_READ = "–"
# Twenty dark pixels for each character is far less than any of the readers draws.
_LEAST_INK = 20 * len("".join(LINES))


class Collection(NamedTuple):
    ways: list[str]
    member: Member


class PackedFamily(NamedTuple):
    name: str
    folder: Path
    first_source: Member
    last_source: Member
    has_cff: bool
    collections: list[Collection]


def _member(path, index=0):
    with TTFont(path, fontNumber=index, lazy=True) as font:
        return Member(path, index, font["name"].getDebugName(6))


def pack(name, ways, folder, checkout):
    """Build the family's collections in `folder`, with the ttcbuild that is in `checkout`."""
    folder.mkdir(parents=True)
    sources = FAMILIES[name](folder)
    if missing := characters_missing_from(sources[-1]):
        sys.exit(f"{sources[-1]} lacks {''.join(missing)}, so a reader could use another font")
    collections = []
    for way in ways:
        path = folder / f"{way}.ttc"
        command = [sys.executable, "-m", "ttcbuild", *options_of(way), *sources, "-o", path]
        done = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"ttcbuild failed on {name}, {way}:\n{done.stderr}")
        for earlier in collections:
            if filecmp.cmp(path, earlier.member.path, shallow=False):
                earlier.ways.append(way)
                break
        else:
            collections.append(Collection([way], _member(path, len(sources) - 1)))
    has_cff = sources[-1].read_bytes().startswith(b"OTTO")
    first, last = _member(sources[0]), _member(sources[-1])
    return PackedFamily(name, folder, first, last, has_cff, collections)


def _has_ink(image):
    return sum(image.histogram()[:128]) >= _LEAST_INK


def _are_equal(image, other):
    return image.size == other.size and not ImageChops.difference(image, other).getbbox()


def _verdict(image, expected, first_member):
    if _are_equal(image, expected):
        return SAME
    if not _has_ink(image):
        return "blank"
    if _are_equal(image, first_member):
        return "first member"
    return "differs"


def compare(family, reader_name):
    """One verdict for each of the family's collections. The pages stay in the family's folder."""
    reader = READERS[reader_name]
    if family.has_cff and not reader.reads_cff:
        return [NOT_READ] * len(family.collections)

    def page_of(member, label):
        folder = family.folder / reader_name / label
        folder.mkdir(parents=True)
        try:
            image = reader.set_text(member, folder)
        except ReaderError as error:
            folder.with_suffix(".txt").write_text(str(error), encoding="utf-8")
            raise
        image.save(folder.with_suffix(".png"), compress_level=1)
        return image

    place = f"{reader.title} on {family.name}"
    try:
        expected = page_of(family.last_source, "source")
        first_member = page_of(family.first_source, "first-source")
    except ReaderError as error:
        sys.exit(f"{place} fails on a source font: {error}")
    if not _has_ink(expected) or not _has_ink(first_member):
        sys.exit(f"{place} proves nothing: a source font gives a blank page")
    if _are_equal(expected, first_member):
        sys.exit(f"{place} proves nothing: two different source fonts give the same page")

    verdicts = []
    for collection in family.collections:
        try:
            image = page_of(collection.member, collection.ways[0])
        except ReaderError:
            verdicts.append("refused")
        else:
            verdicts.append(_verdict(image, expected, first_member))
    return verdicts
