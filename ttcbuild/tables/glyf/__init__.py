"""`glyf` and `loca`: TrueType outlines. Start with `loca.py` and `record.py`.

A glyph's slot is the bytes from its offset in `loca` to the next glyph's. Its record is the part of
the slot that describes the glyph. The rest is padding, or other members' glyphs in a pool.

- `loca.py`: reads and writes the offsets of the slots.
- `record.py`: measures one record, and finds its components and instructions.
- `index.py`: measures and validates all of a member's records at once, with numpy.
- `composites.py`: orders composites by their nesting, and finds loops and unbounded spread.
- `outlines.py`: decodes records, so that they can be compared however they are packed.
- `repacked.py`: finds the records that fonts have in common, though packed differently.
- `boxes.py`: corrects the bounding boxes of composites.
- `packing.py`: lays records out as a new `glyf`, with a `loca` for each member.
"""
