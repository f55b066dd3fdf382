"""Laboratory files as named columns. Knows nothing of fitting."""
