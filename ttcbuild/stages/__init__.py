"""The steps that change members. Each takes members and returns members.

`instancing/`, `subsetting/`, `editing/` and `sharing/` import neither each other nor the checks.
`pipeline/stages.py` has their order. Sharing comes last, once for each output file. `dropping.py`
is beside the four because a subset drops tables too.
"""
