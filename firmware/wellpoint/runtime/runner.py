"""The control thread, and the mailbox through which the console reaches it between ticks."""

import gc

from wellpoint.runtime.hardware import Hardware
from wellpoint.runtime.startup import build_loop
from wellpoint.storage.files import Files
from wellpoint.storage.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from wellpoint import Job

TICK_MS = 250
_PROVEN_TICKS = 20
_ANSWER_MS = 10_000


class Runner:
    """`proven` is called once, when the firmware has shown that it runs; an update waits on it."""

    def __init__(self, slot: str, proven: "Job | None", on_thread: "Callable[[Job], None]") -> None:
        flashed = Record(Files(slot), "station").load()
        hardware = Hardware(flashed["board"])
        self.loop = build_loop(hardware, flashed, Files("/data"))
        self.error: Exception | None = None  # why the last tick did not finish
        self._time, self._proven = hardware.time, proven
        self._letter: list[Any] = [None]  # function, arguments, result
        gc.collect()
        on_thread(self._run)

    def ask(self, function: "Callable[..., Any]", *arguments: object) -> "Any":
        """Run a function on the control thread. No lock is held, so Ctrl-C can jam nothing."""
        letter = self._letter = [function, arguments, None]
        for _ in range(_ANSWER_MS // 20):
            if letter[0] is None:
                if isinstance(letter[2], ValueError):  # a user's slip needs no long traceback
                    raise ValueError(*letter[2].args)
                if isinstance(letter[2], Exception):
                    raise letter[2]
                return letter[2]
            self._time.sleep_ms(20)
        letter[0] = None
        raise OSError("the control loop does not answer")

    def _run(self) -> None:
        time, due_ms = self._time, self._time.ticks_ms()
        while True:
            try:
                self._step()
                self.error = None
            except Exception as error:  # the watchdog goes hungry, and resets us if this lasts
                self.error = error
            letter = self._letter
            if letter[0]:
                try:
                    letter[2] = letter[0](*letter[1])
                except Exception as error:
                    letter[2] = error
                letter[0] = None
            due_ms = time.ticks_add(due_ms, TICK_MS)
            wait_ms = time.ticks_diff(due_ms, time.ticks_ms())
            if wait_ms < 20:  # late: do not hurry to catch up, and let the REPL breathe
                due_ms, wait_ms = time.ticks_add(time.ticks_ms(), 20), 20
            time.sleep_ms(wait_ms)

    def _step(self) -> None:
        loop = self.loop
        if self._proven and loop.ticks >= _PROVEN_TICKS:
            if any(name.startswith("software_fault") for name in loop.controller.alarms.names()):
                raise RuntimeError("the update has a software fault")
            self._proven()
            self._proven = None
        loop.tick()
