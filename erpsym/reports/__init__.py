"""Pages, figures and generated files."""
