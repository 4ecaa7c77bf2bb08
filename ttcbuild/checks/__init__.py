"""The checks. They judge the bytes as stored, trust no plan, and collect every finding.

structure/   whether one file is sound; start at `file.py`
fidelity/    whether a member behaves as its source does; start at `comparison.py`
edits/       whether an edit changed only what it may; start at `changes.py`
conversion.py   whether a conversion of outlines has changed only what it may
"""
