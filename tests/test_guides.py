"""The guides show what their commands print. scripts/update_guides writes that anew."""

import re

import pytest

from tests.support.guides import GUIDES, followed
from tests.support.paths import ROOT

each_guide = pytest.mark.parametrize("guide", GUIDES, ids=lambda p: p.stem)
_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


def _words(text):
    """Each line without its numbers, and without the padding that follows their widths."""
    return [" ".join(line.split()) for line in _NUMBER.sub("N", text).splitlines()]


def _numbers(text):
    return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]


@pytest.mark.real
@pytest.mark.release
@each_guide
def test_the_output_is_real(guide, tmp_path):
    shown, printed = guide.read_text(encoding="utf-8"), followed(guide, tmp_path)
    assert "\n$ ttcbuild " in shown
    assert _words(shown) == _words(printed), "run scripts/update_guides, and read the difference"
    # Sizes move a little with each release of HarfBuzz and brotli.
    assert _numbers(shown) == pytest.approx(_numbers(printed), rel=0.03)


@pytest.mark.real
@pytest.mark.release
def test_the_packaging_commands_work_on_liberation(tmp_path):
    printed = followed(ROOT / "docs/guides/packaging.md", tmp_path, {"fonts-liberation2": "*"})
    assert "ipag.ttc: 12 members, 0 errors, 0 warnings" in printed
