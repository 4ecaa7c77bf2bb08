"""TrueType instructions, as far as they use `cvt `."""
