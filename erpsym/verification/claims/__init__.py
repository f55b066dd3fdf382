"""The paper's claims, transcribed as printed. Only the verifier imports them."""

# Stored findings name this module as the home of their classes.
from erpsym.checking.findings import Counterexample, Finding, Typeset

__all__ = ["Counterexample", "Finding", "Typeset"]
