"""Checks of one file by itself."""
