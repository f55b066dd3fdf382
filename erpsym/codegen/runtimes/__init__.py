"""The hand-written parts of the C, JAX and mpmath exports, beside their generated formulas."""
