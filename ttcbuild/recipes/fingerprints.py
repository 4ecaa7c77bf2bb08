"""A digest of all that decides an entry's output: the tools, the fonts and the options."""

import json
import os
import sys
import zlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any

from ttcbuild.files.locations import Location
from ttcbuild.recipes.reading import RecipeEntry
from ttcbuild.sfnt.storage import open_storage
from ttcbuild.sfnt.store import digest
from ttcbuild.strings.text_files import find_text_files
from ttcbuild.version import VERSION

# Those that write bytes, those that read the text, and those whose verdict chooses a result.
LIBRARIES = (
    *("brotli", "cffsubr", "fonttools", "numpy", "skia-pathops", "uharfbuzz"),
    *("freetype-py", "lxml", "webencodings", "xxhash"),
)


def file_digest(path: str) -> str:
    storage = open_storage(path)
    return digest(storage.chunks(0, storage.size))


def fingerprint(entry: RecipeEntry, locations: Sequence[Location]) -> str:
    """Files count by their content and not their path, so it does not matter where `make` runs."""
    digest_of = cache(file_digest)

    def by_content(key: object, value: Any) -> Any:
        if isinstance(value, dict):
            return [
                (name, by_content(name, item)) for name, item in sorted(value.items(), key=repr)
            ]
        if key == "text_file":
            paths = find_text_files(value, entry.keywords.get("encoding")).paths
            # The suffix says which escapes a file has.
            return [(digest_of(path), os.path.splitext(path)[1]) for path in paths]
        if str(key).endswith("_file"):
            return [digest_of(path) for path in value]
        return digest_of(value) if key == "dsig" and value != "empty" else value

    fonts = [(digest_of(path), selector) for path, selector in locations]
    facts = [_tool_versions(), entry.is_subset, fonts, by_content(None, entry.keywords)]
    return digest([json.dumps(facts).encode()])


@cache
def _tool_versions() -> list[object]:
    """ttcbuild, its libraries, and Python, which brings Unicode's data and WOFF's compressor.

    Our own code counts by its content, since all the commits between two releases have one version.
    """
    package = Path(__file__).parents[1]
    modules = sorted(package.rglob("*.py"))
    code = [(path.relative_to(package).as_posix(), file_digest(str(path))) for path in modules]
    own = VERSION, digest([json.dumps(code).encode()])
    return [own, *map(_installed, LIBRARIES), sys.version_info[:2], zlib.ZLIB_RUNTIME_VERSION]


def _installed(library: str) -> tuple[str, str | None] | None:
    """The library's version, and its commit if it was installed from a URL."""
    try:
        found = distribution(library)
    except PackageNotFoundError:
        return None
    return found.version, found.read_text("direct_url.json")
