"""The `wellpoint` command: link, flash, simulator, calculators and report."""
