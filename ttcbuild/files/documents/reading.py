"""From a document of any kind to its passages."""

from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO

from ttcbuild.errors import MalformedError
from ttcbuild.files.documents import kinds
from ttcbuild.files.documents.compiled import catalog_passages, plist_passages
from ttcbuild.files.documents.kinds import NoDocumentError, Passage, UnreadError
from ttcbuild.files.documents.zipped import zipped_passages


def passages(start: bytes, file: BinaryIO, name: str) -> Iterator[Passage]:
    """`start` has been read from `file` already. Raises UnreadError."""
    try:
        if start.startswith(kinds.ZIP):
            yield from zipped_passages(file if file.seekable() else BytesIO(_whole(start, file)))
        elif start.startswith(kinds.BINARY_PLIST):
            yield from plist_passages(_whole(start, file))
        elif start[:4] in kinds.CATALOG_MAGIC:
            yield from catalog_passages(_whole(start, file))
        else:
            raise kinds.refusal(start, name)
    except MalformedError as error:
        raise UnreadError(f"it is a damaged or encrypted document: {error}") from error
    except NoDocumentError as error:
        if kinds.has_zipped_suffix(name):
            raise UnreadError(f"{error}, without the parts of a document") from error
        raise


def _whole(start: bytes, file: BinaryIO) -> bytes:
    data = start + file.read(kinds.MOST_UNPACKED)
    if len(data) > kinds.MOST_UNPACKED:
        raise kinds.too_large()
    return data
