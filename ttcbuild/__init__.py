"""Build, subset, extract and verify TrueType and OpenType Collections.

The names here are the whole public API. Each is imported when first used, so that a small
build does not pay for the subsetter.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ttcbuild.version import VERSION as __version__

if TYPE_CHECKING:
    from ttcbuild.commands.build import build
    from ttcbuild.commands.extract import extract
    from ttcbuild.commands.inspect import inspect
    from ttcbuild.commands.make import make
    from ttcbuild.commands.open import Collection, Font, open
    from ttcbuild.commands.subset import subset
    from ttcbuild.commands.verify import verify
    from ttcbuild.diagnostics.findings import Finding
    from ttcbuild.errors import Error, InputError, OutputError, UsageError, VerificationError
    from ttcbuild.reports.inspection import InspectReport
    from ttcbuild.reports.making import MakeReport
    from ttcbuild.reports.model import BuildReport, Report
else:
    _MODULES = {
        "commands.open": ("Collection", "Font", "open"),
        "errors": ("Error", "InputError", "OutputError", "UsageError", "VerificationError"),
        "commands.extract": ("extract",),
        "diagnostics.findings": ("Finding",),
        "commands.inspect": ("inspect",),
        "commands.build": ("build",),
        "commands.make": ("make",),
        "reports.inspection": ("InspectReport",),
        "reports.making": ("MakeReport",),
        "reports.model": ("BuildReport", "Report"),
        "commands.subset": ("subset",),
        "commands.verify": ("verify",),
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
