"""Input handling shared by every stage. Imports neither SymPy nor NumPy."""
