"""Verdicts on the paper's claims and on users' own formulas."""
