"""The benchmark, which scripts/benchmark sets up and runs."""

import sys

from common import ROOT

# For the byte-level helpers of the tests. Last, so that the installed ttcbuild is the one timed.
sys.path.append(str(ROOT))
