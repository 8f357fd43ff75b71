"""What an operator can ask of the loop. It runs on the control thread, and takes and gives JSON."""

from wellpoint import VERSION
from wellpoint.drivers import dates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wellpoint import Table
    from wellpoint.runtime.loop import Loop

_LONGEST_TEST_S = 10


def _number(name: str, value: object, low: float, high: float) -> "Any":
    if not (isinstance(value, (int, float)) and low <= value <= high):
        raise ValueError(f"{name} must be {low} to {high}")
    return value


class Service:
    def __init__(self, loop: "Loop") -> None:
        self._loop, self._settings, self._controller = loop, loop.settings, loop.controller

    def status(self) -> "Table":
        loop, status = self._loop, self._controller.status()
        status.update(version=VERSION, ticks=loop.ticks, up_s=loop.up_s)
        status.update(trial=self._settings.trial())
        status["link_errors"] = loop.wiring.drive.master.errors if loop.wiring.drive else None
        return status

    def readings(self) -> "Table":
        return dict(self._loop.wiring.readings)

    def settings(self) -> "Table":
        return self._settings.live

    def changes(self) -> "Table":
        return self._settings.changes

    def get(self, key: str) -> object:
        return self._settings.get(str(key))

    def set(self, values: "Table") -> "Table":
        try:
            old = self._settings.set(values)
        except OSError as error:
            self._loop.recorder.make_room(error)
            raise OSError(f"not saved, so not changed ({error}); try again, or use trial()")
        self._loop.apply("set", values)
        return old

    def undo(self) -> "Table":
        values = self._settings.undo()
        self._loop.apply("undo:", values)
        return values

    def trial(self, key: str, value: object, minutes: float) -> None:
        seconds = int(60 * _number("minutes", minutes, 0.01, 1440))
        self._settings.start_trial(str(key), value)
        self._loop.trial_ends_s = self._loop.up_s + max(1, seconds)
        self._loop.apply("trial", {key: value})

    def mode(self, mode: str, hz: float | None = None, sump: bool | None = None) -> None:
        if mode not in ("auto", "off", "hand"):
            raise ValueError("the modes are auto, off and hand")
        self._controller.set_mode(mode, hz, sump)
        self.flush()

    def ack(self) -> None:
        self._controller.acknowledge()

    def relearn(self) -> None:
        self._controller.relearn()

    def set_clock(self, text: str) -> None:
        try:
            words = "".join(c if c.isdigit() else " " for c in text).split()
            clock_s = dates.seconds(*[int(word) for word in words])
        except (TypeError, ValueError):
            raise ValueError('give local time, like "2027-03-02 14:05"')
        self._loop.wiring.set_clock(clock_s)
        self._controller.alarms.log("clock set")

    def test_output(self, name: str, seconds: float) -> None:
        """Turn one relay over for a moment."""
        loop = self._loop
        if name not in loop.wiring.relays:
            raise ValueError("the relays are " + ", ".join(sorted(loop.wiring.relays)))
        if not self._controller.at_rest():
            raise ValueError("switch the station off, and release the emergency stop, first")
        loop.test_ends_s = loop.up_s + _number("seconds", seconds, 1, _LONGEST_TEST_S)
        loop.test = {name: not self._controller.outputs.get(name)}
        self._controller.alarms.log("tested " + name)

    def read_drive(self, register: int, count: int = 1) -> list[int]:
        drive = self._loop.wiring.drive
        if not drive:
            raise ValueError("there is no Modbus drive")
        register, count = _number("register", register, 0, 65535), _number("count", count, 1, 20)
        return list(drive.master.read(drive.settings["address"], register, count))

    def flush(self) -> None:
        self._loop.recorder.flush(self._controller)
