"""Design calculations. docs/sources.md names their papers, and lists the corrections to them."""
