"""What a run tells its caller, as data. Nothing here prints.

findings.py   `Finding`, and helpers for grouping and for wording counts, sizes and lists
codes.py      every finding's code, severity and remedy
context.py    where the findings of a run go, and who hears of its progress
"""
