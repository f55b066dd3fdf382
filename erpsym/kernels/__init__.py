"""The float64 engine. It needs NumPy alone, and the NumPy export is assembled from these files.

For that, import names and not modules from one another, and use the standard library only in
annotations. An `np.ndarray` here may also be a NumPy scalar.
"""
