"""Text to SymPy, by a grammar. It stands before `formulas`, which reads densities with it."""
