"""The comparison of text set by other programs, which scripts/compatibility sets up and runs."""

import sys

from common import ROOT

# The tests' support code has the binding to cairo.
sys.path.append(str(ROOT))
