"""Fits of the decay models to measured curves."""
