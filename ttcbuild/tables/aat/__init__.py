"""Apple's layout tables: `mort`, `morx` and `prop`."""
