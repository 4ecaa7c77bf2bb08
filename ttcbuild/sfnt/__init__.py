"""The sfnt container: fonts and collections as directories of tables. Start at `member.py`.

    member.py      one font, as a map of tags to tables
    fields.py      the named fields of `head`, `hhea`, `vhea`, `maxp`, `OS/2` and `post`
    storage.py     a file's bytes, and `Table`, a run of them
    reader.py      from a file to its members
    writer.py      from members to a file
    store.py       making one object of equal tables, so that they are written once
    directory.py   the collection header and the table directories
    sniff.py       a file's format, by its first bytes
    checksum.py    table checksums and checkSumAdjustment
    names.py       the names that identify a member
    dsig.py        the structure of a signature table
    limits.py      the counts and sizes past which a file is refused

Of the rest of ttcbuild, this folder imports only the errors and the context of the run.
"""
