"""High-precision values of the closed forms, in mpmath."""
