"""Finding and reading inputs, and writing outputs safely."""
