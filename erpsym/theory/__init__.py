"""The definitions, and the closed forms derived from them."""
