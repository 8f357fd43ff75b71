"""Measurements. Each part prints its tables for docs/figures.md, and returns its cases' results."""
