"""The wellpoint unit: its gauges, its guards and the choice of frequency."""
