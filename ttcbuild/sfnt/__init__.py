"""The font container and its tables. It imports nothing of ttcbuild but the errors."""
