"""Checks of members against their sources."""
