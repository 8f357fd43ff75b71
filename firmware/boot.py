"""Starts the control thread, and leaves `station` at the REPL.

The firmware is in /a or /b, as the file /slot says. An update names the other in /next. That gets
one try: each step is a single rename, so a power cut or a crash falls back to /slot.
"""


def _start() -> object:
    import os
    import sys

    import micropython

    # Tools send Ctrl-C as they connect, which may be just after their own reset. It would leave
    # the pumps with no controller. The REPL turns it on again.
    micropython.kbd_intr(-1)

    def load(pointer: str) -> object:
        with open(pointer) as file:
            slot = "/" + file.read().strip()
        sys.path.insert(0, slot)
        import wellpoint

        adopt = None if pointer == "/slot" else lambda: os.rename(pointer, "/slot")
        return wellpoint.start(slot, adopt)

    def moved(old: str, new: str) -> bool:
        try:
            os.rename(old, new)
        except OSError:
            return False
        return True

    moved("/trying", "/failed")
    if not moved("/next", "/trying"):
        return load("/slot")

    import machine

    machine.WDT(timeout=8000)  # new code that hangs or fails to load is reset away
    return load("/trying")


station = _start()
del _start
