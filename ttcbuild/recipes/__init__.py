"""`make`: several collections from one recipe."""
