"""Design calculations from the five papers. docs/sizing.md lists the corrections to them."""
