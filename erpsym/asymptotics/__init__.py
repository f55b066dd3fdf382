"""Leading behaviour in each regime, and the invariants, with their numerical checks."""
