"""Noise sources in float64, on the generated kernels. Never imports SymPy."""
