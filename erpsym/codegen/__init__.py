"""Stable rewrites of the derived formulas, printed as standalone code."""
