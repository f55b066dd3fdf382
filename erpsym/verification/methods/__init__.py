"""The kinds of check that a claim can be put to."""
