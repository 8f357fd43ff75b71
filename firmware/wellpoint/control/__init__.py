"""Decisions. Pure: given readings and elapsed time, with no I/O, clock or globals."""
