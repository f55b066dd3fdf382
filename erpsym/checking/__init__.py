"""Reading a formula, comparing two, and reaching a verdict."""
