"""Build, subset, extract and verify TrueType and OpenType Collections.

The names here are the whole public API. Each is imported when first used, so that a small
build does not pay for the subsetter.
"""

# Editors and type checkers read __init__.pyi, which scripts/make_stub writes.

from importlib import import_module

from ttcbuild.version import VERSION

_NAMES_BY_MODULE = {
    "commands.build": ("build",),
    "commands.extract": ("extract",),
    "commands.inspect": ("inspect",),
    "commands.make": ("make",),
    "commands.open": ("Collection", "Font", "open"),
    "commands.subset": ("subset",),
    "commands.verify": ("verify",),
    "diagnostics.findings": ("Finding",),
    "errors": ("Error", "InputError", "OutputError", "UsageError", "VerificationError"),
    "reports.inspection": (
        "InspectReport",
        "Explanation",
        "SizeOption",
        "TableCopy",
        "TableReport",
    ),
    "reports.making": ("MakeReport", "OutputReport"),
    "reports.model": (
        *("Report", "BuildReport", "FileReport", "MemberReport"),
        *("AxisReport", "InstanceReport", "UncoveredScript"),
    ),
}

__version__ = VERSION
__all__ = sorted(["__version__", *(name for names in _NAMES_BY_MODULE.values() for name in names)])


def __getattr__(name: str) -> object:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"ttcbuild.{module}"), name)
    raise AttributeError(f"module 'ttcbuild' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
