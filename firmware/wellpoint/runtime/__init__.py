"""From a reset to a running station: hardware, wiring, the tick and its thread."""
