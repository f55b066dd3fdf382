"""Noise sources in float64, on the kernels. Never imports SymPy."""
