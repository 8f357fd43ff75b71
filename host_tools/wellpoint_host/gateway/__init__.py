"""The gateway: it reads stations over their cables, and hands them to other systems."""
