"""Layouts of a WOFF2 file that we can read, but that Google's decoder, and so browsers, refuse."""

from collections.abc import Iterator

from ttcbuild.sfnt.storage import Storage
from ttcbuild.sfnt.writer import padded
from ttcbuild.webfonts.woff2 import Woff2Directory, read_directory


def layout_faults(storage: Storage) -> list[str]:
    """Each such fault, in words. The file must have been read without an error."""
    directory = read_directory(storage)
    faults = list(_block_faults(directory, storage.size))
    for _, indices in directory.fonts:
        faults += _order_faults(directory, indices)
    return list(dict.fromkeys(faults))


def _block_faults(directory: Woff2Directory, size: int) -> Iterator[str]:
    if directory.stated_size != size:
        yield f"its header states a length of {directory.stated_size:,} bytes, but it has {size:,}"
    end = padded(directory.data_offset + directory.data_length)
    if end > size:
        yield "its compressed data is not padded to a multiple of 4 bytes"
        return
    for name, (offset, length) in directory.blocks.items():
        if not offset:
            continue
        if offset >= size or offset + length > size:
            yield f"its {name} block, of {length:,} bytes at {offset:,}, lies outside the file"
            return
        if offset != end:
            yield f"its {name} block starts at {offset:,}, but the block before ends at {end:,}"
        end = padded(offset + length)
    if end != padded(size):
        yield f"{size - end:,} bytes follow its last block"


def _order_faults(directory: Woff2Directory, indices: list[int]) -> Iterator[str]:
    places = {directory.entries[index].tag: index for index in indices}
    entries = {tag: directory.entries[index] for tag, index in places.items()}
    glyf, loca, hmtx = map(entries.get, ("glyf", "loca", "hmtx"))
    if (glyf is None) != (loca is None):
        yield "it has only one of 'glyf' and 'loca'"
    elif glyf and directory.is_collection and places["loca"] != places["glyf"] + 1:
        yield "a member's 'loca' does not directly follow its 'glyf' in the directory"
    if not hmtx or not hmtx.transformed:
        return
    if not glyf or not glyf.transformed:
        yield "its 'hmtx' is transformed, but its 'glyf' is not"
    elif not directory.is_collection and places["hmtx"] < max(places["glyf"], places["hhea"]):
        yield "its transformed 'hmtx' comes before 'glyf' or 'hhea' in the directory"
