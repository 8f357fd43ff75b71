"""The side of the simulator that runs with the firmware, on CPython or MicroPython."""
