"""Chips and drives. Each driver is handed its bus."""
