"""Fitting the firmware's models to readings from a real station."""
