"""The characters of an app's strings, gathered in memory that does not grow with them."""

from collections.abc import Iterable, Iterator
from functools import partial

from ttcbuild.diagnostics.findings import Finding, count_of, finding, listing
from ttcbuild.errors import InputError
from ttcbuild.files.documents.kinds import NoDocumentError, UnreadError
from ttcbuild.files.escapes import escaped_characters, unescaped
from ttcbuild.files.gathering import Gathered
from ttcbuild.files.placeholders import (
    DIGITS,
    KINDS,
    LONGEST_PLACEHOLDER,
    Kind,
    first_placeholder,
    number_companions,
)
from ttcbuild.files.strings_file import StringsFile
from ttcbuild.files.text_files import TextFiles, find_text_files

# The first placeholder of each kind, and its file.
_Placeholders = dict[Kind, tuple[str, StringsFile]]


def read_strings(
    given: Iterable[str], encoding: str | None, remedy: str, gathered: Gathered
) -> list[Finding]:
    """Adds to `gathered` the characters as written, and those of escapes and placeholders."""
    files = find_text_files(given, encoding)
    findings: list[Finding] = []
    placeholders: _Placeholders = {}
    unread: list[InputError] = []
    for path in files.paths:
        file = StringsFile(path, path in files.named, encoding, remedy)
        try:
            findings += _read(file, gathered, placeholders)
        except UnreadError as error:
            is_document = not isinstance(error, NoDocumentError)
            advice = "save it as text, .docx or .xlsx" if is_document else "give the text in it"
            unread.append(InputError(f"{file.name}: {error}; {advice}"))
            if file.is_named:
                raise unread[-1] from error
            if is_document:
                findings.append(finding("document-unread", str(error), file.name))
            else:
                files.binary.append(path)
    if unread and len(unread) == len(files.paths):
        raise unread[0]
    return [*_skipped(files), *findings, *_provide_for(placeholders, gathered)]


def _read(file: StringsFile, gathered: Gathered, placeholders: _Placeholders) -> list[Finding]:
    is_empty, seam = True, ""
    for text in file.texts():
        is_empty = is_empty and not text.strip("\r\n")
        escaped = escaped_characters(text, file.path)
        gathered.add(text, file, escaped, partial(unescaped, file=file.path))
        # A placeholder may lie across two pieces.
        seam += text[:LONGEST_PLACEHOLDER]
        for kind in KINDS:
            if kind in placeholders:
                continue
            if found := first_placeholder(seam, kind) or first_placeholder(text, kind):
                placeholders[kind] = found, file
        seam = text[-LONGEST_PLACEHOLDER:]
    gathered.optional |= file.other_readings
    return [finding("text-file-empty", "it holds no text", file.name)] if is_empty else []


def _provide_for(placeholders: _Placeholders, gathered: Gathered) -> list[Finding]:
    """Keeps what numbers need. What goes into other placeholders cannot be known."""

    def first(kind: Kind) -> tuple[str, str]:
        example, file = placeholders[kind]
        return example, file.places({kind: partial(first_placeholder, kind=kind)})[kind]

    findings = []
    is_hexadecimal = "hexadecimal" in placeholders
    if "number" in placeholders or is_hexadecimal:
        example, place = first("number" if "number" in placeholders else "hexadecimal")
        gathered.add(DIGITS, place)
        gathered.optional.update(number_companions(gathered.code_points(), is_hexadecimal))
        message = f"digits, signs and separators kept as well, for '{example}' at {place}"
        findings.append(finding("characters-added", message))
    if "other" in placeholders:
        example, place = first("other")
        message = (
            f"placeholders such as '{example}' at {place} get their text at run time; "
            "keep its characters with --text or --unicodes"
        )
        findings.append(finding("placeholders-found", message))
    return findings


def _skipped(files: TextFiles) -> Iterator[Finding]:
    kinds = {"hidden item": files.hidden, "binary file": files.binary}
    counts = [
        f"{count_of(len(paths), noun)} ({listing(paths, 3)})"
        for noun, paths in kinds.items()
        if paths
    ]
    if counts:
        message = f"--text-file passed over {' and '.join(counts)}"
        yield finding("text-files-skipped", message, actual=len(files.hidden) + len(files.binary))
