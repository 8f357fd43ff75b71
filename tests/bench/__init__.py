"""Measurements for docs/figures.md. Each part prints a table and fails if a target is missed."""
