"""Stages that make members hold the same tables. Each takes members and returns members."""
