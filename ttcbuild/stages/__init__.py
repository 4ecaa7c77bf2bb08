"""The steps that change members. Each takes members and returns members.

`instancing/`, `subsetting/`, `editing/` and `sharing/` import neither each other nor the checks.
`pipeline/` calls them in that order, and checks what they return. `dropping.py` is beside them
because a subset drops tables too.
"""
