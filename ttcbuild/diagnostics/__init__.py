"""What a run tells its caller, as data. Nothing here prints.

findings.py   `Finding`, and helpers that word counts, sizes and lists for messages
codes.py      every finding's code, severity and remedy
progress.py   the progress callback
"""
