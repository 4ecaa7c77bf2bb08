"""`mort`: the older form of `morx`, which the same code reads and writes."""

from ttcbuild.tables.aat.morx import closure, describe, rewrite

__all__ = ["closure", "describe", "rewrite"]
