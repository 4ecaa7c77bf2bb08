"""Checks judge the bytes as stored, trust no plan, and collect every finding."""
