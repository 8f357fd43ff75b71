"""Starts the control thread, and leaves `station` at the REPL.

The firmware is in /a or /b, as the file /slot says. An update names the other in /next. That gets
one try: each step is a single rename, so a power cut or a crash falls back to /slot.
"""


def _start() -> object:
    import _thread
    import gc
    import os
    import sys
    from binascii import crc32

    import micropython

    # Tools send Ctrl-C as they connect, which may be just after their own reset. It would leave
    # the pumps with no controller. The REPL turns it on again.
    micropython.kbd_intr(-1)

    # The thread's stack comes from the memory that the heap grows into, so it is taken first.
    jobs: list = []
    gate = _thread.allocate_lock()
    gate.acquire()
    _thread.stack_size(16384)
    _thread.start_new_thread(lambda: gate.acquire() and jobs[0](), ())

    def on_thread(job: object) -> None:
        jobs.append(job)
        gate.release()

    def read(path: str) -> str:
        with open(path) as file:
            return file.read().strip()

    def load(pointer: str) -> object:
        slot, checksum = "/" + read(pointer), 0
        with open(slot + "/wellpoint.mpy", "rb") as file:
            while chunk := file.read(512):
                checksum = crc32(chunk, checksum)
        if str(checksum) != read(slot + "/crc32"):  # a damaged .mpy can hang the import
            raise OSError("the firmware is damaged: run `wellpoint flash`")
        gc.collect()  # or the code would be loaded in among the garbage
        sys.path.insert(0, slot)
        import wellpoint

        adopt = None if pointer == "/slot" else lambda: os.rename(pointer, "/slot")
        return wellpoint.start(slot, adopt, on_thread)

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
