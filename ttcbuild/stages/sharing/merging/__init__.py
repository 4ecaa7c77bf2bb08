"""`--share merged`: one glyph set, and members renumbered into it."""
