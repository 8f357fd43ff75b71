"""The firmware on simulated time, ticked from outside instead of by its thread."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PERIOD = 1 << 30
_COARSE_MS = 1000


class Reset(BaseException):
    """The board was reset in the middle of a tick."""


class Time:
    """MicroPython's `time`, as on an ESP32. Its ticks first wrap ten minutes into every run."""

    def __init__(self) -> None:
        self.now_ms = 0

    def sleep_ms(self, ms: int) -> None:
        self.now_ms += ms

    def ticks_ms(self) -> int:
        return (self.now_ms - 600_000) % _PERIOD

    def ticks_add(self, ticks: int, ms: int) -> int:
        return (ticks + ms) % _PERIOD

    def ticks_diff(self, end: int, start: int) -> int:
        return (end - start + _PERIOD // 2) % _PERIOD - _PERIOD // 2


class Board:
    """`folder` holds the flashed station, and takes the settings and the journal."""

    def __init__(self, hardware_class: "Any", rig: "Any", folder: str) -> None:
        self._hardware_class, self._rig, self._folder = hardware_class, rig, folder
        self.loop: Any = None

    def boot(self) -> None:
        from wellpoint.runtime.startup import build_loop
        from wellpoint.storage.files import Files
        from wellpoint.storage.record import Record

        rig = self._rig

        class Flash(Files):
            def write(self, name: str, data: bytes, mode: str = "wb") -> None:
                rig.flash_write()
                super().write(name, data, mode)

        self.loop = None
        files = Flash(self._folder)
        flashed = Record(files, "station").load()
        self.loop = build_loop(self._hardware_class(flashed["board"]), flashed, files)

    def tick(self) -> "list[Any]":
        """Returns the frequency asked for, and the alarms."""
        self.loop.tick()
        while self.loop.recorder.busy() and self._is_coarse():
            self.loop.attend()
        controller = self.loop.controller
        return [controller.outputs.get("hz", 0), controller.alarms.names()]

    def ask(self, name: str, *arguments: object) -> "Any":
        from wellpoint.operator.service import Service

        return getattr(Service(self.loop, self._between_ticks), name)(*arguments)

    def _is_coarse(self) -> bool:
        """A long simulated step stands for many ticks, each with its step of a flush."""
        return bool(self.loop.step_ms > _COARSE_MS)

    def _between_ticks(self, function: "Any", *arguments: object) -> "Any":
        """There is no control thread, so all the steps of an errand are taken at once."""
        from wellpoint.runtime.errand import Errand

        errand = Errand(function, arguments)
        self.loop.offer(errand)
        while not errand.done:
            self.loop.attend()
        return errand.result()
