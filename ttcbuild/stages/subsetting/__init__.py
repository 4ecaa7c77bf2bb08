"""Subsetting a list of members so that those that shared outlines still do."""
