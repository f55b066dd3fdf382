"""Exactly solvable noise processes and systems, on which claims are tested."""
