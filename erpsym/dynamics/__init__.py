"""Averaged density matrices of a system driven by a noise source."""
