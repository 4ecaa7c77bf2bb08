"""Build, subset, extract and verify TrueType and OpenType Collections.

The names here are the whole public API. Each is imported when first used, so that a small
build does not pay for the subsetter.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ttcbuild.version import VERSION as __version__

if TYPE_CHECKING:
    from ttcbuild.collection import Collection, Font
    from ttcbuild.errors import Error, InputError, OutputError, UsageError, VerificationError
    from ttcbuild.extraction import extract
    from ttcbuild.findings import Finding
    from ttcbuild.inputs import open
    from ttcbuild.inspection import inspect
    from ttcbuild.pipeline import build
    from ttcbuild.recipes.api import make
    from ttcbuild.reports.inspection import InspectReport
    from ttcbuild.reports.making import MakeReport
    from ttcbuild.reports.model import BuildReport, Report
    from ttcbuild.subsetting.api import subset
    from ttcbuild.verification import verify
else:
    _MODULES = {
        "collection": ("Collection", "Font"),
        "errors": ("Error", "InputError", "OutputError", "UsageError", "VerificationError"),
        "extraction": ("extract",),
        "findings": ("Finding",),
        "inputs": ("open",),
        "inspection": ("inspect",),
        "pipeline": ("build",),
        "recipes.api": ("make",),
        "reports.inspection": ("InspectReport",),
        "reports.making": ("MakeReport",),
        "reports.model": ("BuildReport", "Report"),
        "subsetting.api": ("subset",),
        "verification": ("verify",),
    }

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"ttcbuild.{module}"), name)
        raise AttributeError(f"module 'ttcbuild' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "BuildReport",
    "Collection",
    "Error",
    "Finding",
    "Font",
    "InputError",
    "InspectReport",
    "MakeReport",
    "OutputError",
    "Report",
    "UsageError",
    "VerificationError",
    "__version__",
    "build",
    "extract",
    "inspect",
    "make",
    "open",
    "subset",
    "verify",
]
