"""Station, board and drive files: their checks, advice and help texts."""
