"""Where the test fonts, the real fonts and the outside programs are."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FONTS = ROOT / "testfonts"
REAL_FONTS = Path(os.environ.get("TTCBUILD_FONTS", ROOT / ".cache" / "fonts"))

ROUND, SQUARE = FONTS / "KanaRound.ttf", FONTS / "KanaSquare.ttf"
PAIR = [ROUND, SQUARE]
LAYOUT, KERN, LONG_LOCA = FONTS / "Layout.ttf", FONTS / "Kern.ttf", FONTS / "LongLoca.ttf"
VARIABLE, COLOUR, PICTURES = FONTS / "Variable.ttf", FONTS / "Colour.ttf", FONTS / "Pictures.ttf"
CFF, OTHER_CFF, CFF2 = FONTS / "CffOne.otf", FONTS / "CffOther.otf", FONTS / "Cff2.otf"
SYMBOL, NOTDEF_ONLY = FONTS / "Symbol.ttf", FONTS / "NotdefOnly.ttf"
ALL = sorted(FONTS.glob("*.?tf"))


def _missing(what):
    (pytest.fail if os.environ.get("TTCBUILD_NO_SKIPS") else pytest.skip)(f"needs {what}")


def real(package, pattern="*"):
    return sorted((REAL_FONTS / package).glob(pattern)) or _missing(f"{package}: scripts/get_fonts")


def large(*values):
    """A test's parameters for large fonts, which run only before a release."""
    return pytest.param(*values, marks=pytest.mark.release)


def program(name):
    return shutil.which(name) or _missing(name)


def saved(name, data):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def read(name):
    return Path(name).read_bytes()
