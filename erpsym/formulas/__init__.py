"""The `derive` interface, which joins closed forms, asymptotes and numbers."""
