"""The bridges to other font libraries, and the one way to work in parallel.

    harfbuzz.py    members as HarfBuzz faces
    freetype.py    members as FreeType faces
    fonttools.py   members as fontTools fonts
    segments.py    dividing text into runs of one script, and into clusters
    parallel.py    dividing work among processes; start here for parallel work
    workers.py     starting, hearing from and ending those processes
    cleanup.py     removing the files that an interrupted worker leaves

Importing one of the first three loads its library, which takes time. Code that may not need the
library imports its bridge inside a function.
"""
