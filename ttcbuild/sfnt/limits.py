"""What the readers refuse. Each limit is far above any real font; docs/limits.md lists them."""

MAX_MEMBERS = 10_000
MAX_TABLES_PER_MEMBER = 256
MAX_TABLE_RECORDS = 500_000
MAX_COMPOSITE_DEPTH = 64
# Of one glyph, with the parts of its parts.
MAX_COMPOSITE_PARTS = 10_000
MAX_COMPOSITE_POINTS = 0xFFFF
MAX_DECOMPRESSED_SIZE = 1 << 30
MAX_DECOMPRESSION_RATIO = 1000
MAX_CMAP_ENTRIES = 8_000_000
MAX_CMAP_SUBTABLES = 256
MAX_NAME_BYTES = 1024

# Records can point at the same bytes again and again. Parsing one file may therefore visit
# only so many times its size.
WORK_PER_BYTE = 32
FREE_WORK = 8 << 20

# Offsets are 32 bits wide.
MAX_FILE_SIZE = 1 << 32
MAX_GLYPHS = 0xFFFF
LAST_CODE_POINT = 0x10FFFF
