"""Exports that are short enough to read. A routine is stated once, for all languages."""
