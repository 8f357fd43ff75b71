"""A site, the chips of a board and a drive, which meet the real firmware at the bytes."""
