"""Findings, their codes, and progress."""
