"""Work on a running station: its status, settings, journal and commissioning."""
