"""WOFF and WOFF2."""
