"""The options of a build, checked and parsed before any font is read."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, TypedDict

from ttcbuild.diagnostics.findings import known_codes
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.errors import InputError, UsageError, suggestion
from ttcbuild.files.inputs import Path, Patterns, as_strings
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.dsig import EMPTY_DSIG, dsig_fault
from ttcbuild.sfnt.storage import open_storage
from ttcbuild.tables.catalog import padded_tag

Share = Literal["tables", "glyphs", "merged"]
SHARE_MODES: tuple[Share, ...] = ("tables", "glyphs", "merged")


class BuildKeywords(TypedDict, total=False):
    share: Share
    header: int | None
    dsig: Path | bytes | None
    force_table: Mapping[str, int] | Patterns
    max_size: int | str | None
    split: str | None
    keep: Patterns
    drop: Patterns
    strict: bool
    ignore: Patterns
    dry_run: bool
    progress: Progress | None


class SplitRule(NamedTuple):
    kind: str
    limit: int = 0


class Settings(NamedTuple):
    share: Share
    header: int | None
    dsig: bytes | None
    forced: dict[str, int]
    max_size: int | None
    split: SplitRule | None
    keep: list[str]
    drop: list[str]
    strict: bool
    ignore: frozenset[str]
    dry_run: bool
    progress: Progress | None


def check_keywords(given: Iterable[str], known: Iterable[str], function: str) -> None:
    for name in sorted(set(given) - set(known)):
        raise UsageError(f"{function} has no option '{name}'{suggestion(name, known)}")


def parse_settings(keywords: BuildKeywords) -> Settings:
    share, header = keywords.get("share", "tables"), keywords.get("header")
    if share not in SHARE_MODES:
        raise UsageError(f"--share is '{share}'; it must be tables, glyphs or merged")
    if header not in (None, 1, 2):
        raise UsageError(f"--header is {header!r}; it must be 1 or 2")
    dsig = _read_dsig(keywords.get("dsig"))
    if dsig and header == 1:
        raise UsageError("--dsig needs a version 2 header; leave out --header 1")
    max_size, split = keywords.get("max_size"), keywords.get("split")
    return Settings(
        share=share,
        header=2 if dsig else header,
        dsig=dsig,
        forced=_parse_forced(keywords.get("force_table", ())),
        max_size=None if max_size is None else parse_size(max_size, "--max-size"),
        split=None if split is None else _parse_split(str(split)),
        keep=as_strings(keywords.get("keep", ())),
        drop=as_strings(keywords.get("drop", ())),
        strict=keywords.get("strict", False),
        ignore=known_codes(keywords.get("ignore", ())),
        dry_run=keywords.get("dry_run", False),
        progress=keywords.get("progress"),
    )


def parse_size(size: int | str, option: str) -> int:
    pattern = r"(\d{1,15})(?:\.(\d{1,15}))?\s*(?:([kmg])(i?))?b?"
    match = re.fullmatch(pattern, str(size).strip().replace("_", "").lower(), re.ASCII)
    if match:
        whole, fraction, prefix, binary = match.groups("")
        unit = (1024 if binary else 1000) ** ("kmg".index(prefix) + 1 if prefix else 0)
        value: int = int(whole + fraction) * unit // 10 ** len(fraction)
        if value and (prefix or not fraction):
            return value
    raise UsageError(f"{option}: '{size}' is no size; write it like 500000, 12MB or 1.5GiB")


def _parse_split(rule: str) -> SplitRule:
    kind, _, value = (part.strip() for part in rule.partition("="))
    if rule == "windows":
        return SplitRule(kind)
    if kind == "size":
        return SplitRule(kind, parse_size(value, "--split size"))
    if kind == "members" and re.fullmatch(r"0*[1-9]\d{0,8}", value, re.ASCII):
        return SplitRule(kind, int(value))
    raise UsageError(f"--split is '{rule}'; it must be windows, members=N or size=SIZE")


def _parse_forced(forced: Mapping[str, int] | Patterns) -> dict[str, int]:
    if isinstance(forced, Mapping):
        forced = [f"{tag}={index}" for tag, index in forced.items()]
    donors: dict[str, int] = {}
    for text in as_strings(forced):
        tag, _, index = text.rpartition("=")
        # cmd.exe passes single quotes on.
        tag = padded_tag(tag.strip("'\""))
        if not is_valid_tag(tag) or not re.fullmatch(r"\d{1,9}", index, re.ASCII):
            raise UsageError(f"-t {text}: write a table's tag and a member's index, like CFF=0")
        if donors.setdefault(tag, int(index)) != int(index):
            raise UsageError(f"-t {text}: '{tag}' is already taken from member {donors[tag]}")
    return donors


def _read_dsig(dsig: Path | bytes | None) -> bytes | None:
    if dsig is None:
        return None
    if dsig == "empty":
        return EMPTY_DSIG
    if isinstance(dsig, bytes):
        name, data = "--dsig", dsig
    else:
        storage = open_storage(os.fspath(dsig))
        name, data = storage.name, storage.read(0, storage.size)
    if fault := dsig_fault(data):
        raise InputError(f"{name}: not a DSIG table: {fault}")
    return data
