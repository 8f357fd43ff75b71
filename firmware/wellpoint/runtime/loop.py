"""One tick: read, estimate, decide, act, record."""

from wellpoint import VERSION
from wellpoint.control.controller import Controller
from wellpoint.runtime.wiring import Wiring
from wellpoint.storage.recorder import Recorder
from wellpoint.storage.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.runtime.hardware import Hardware
    from wellpoint.storage.files import Files

_LONGEST_STEP_MS = 60_000
_STABLE_S = 120  # a run that lasts this long did not crash at boot
_NOTICE_S = 20  # how long a fault at boot is reported; it then waits for acknowledgement


class Loop:
    """`flashed` is the station as built: its "settings", "board" and "drive" profile."""

    def __init__(self, hardware: "Hardware", flashed: "Table", files: "Files", safe: bool) -> None:
        self.hardware = hardware
        self.settings = Settings(flashed.pop("settings"), files, safe)
        self.recorder = Recorder(files, hardware)
        self.wiring = Wiring(hardware, self.settings.live, flashed["drive"])
        held = self.wiring.held_relays()
        self.controller = Controller(self.settings.live, self.recorder.memory, held, safe)
        self.ticks = self.up_s = self.trial_ends_s = self.test_ends_s = self._up_ms = 0
        self.test: Table = {}  # outputs forced for commissioning
        self._last_ms = hardware.time.ticks_ms()
        self.controller.alarms.log(f"boot {VERSION}: {hardware.reset_cause}")

    def tick(self) -> None:
        time, controller = self.hardware.time, self.controller
        now_ms = time.ticks_ms()
        dt_ms = min(max(1, time.ticks_diff(now_ms, self._last_ms)), _LONGEST_STEP_MS)
        self._last_ms, self._up_ms = now_ms, self._up_ms + dt_ms
        self.up_s, self._up_ms = self.up_s + self._up_ms // 1000, self._up_ms % 1000

        readings = self.wiring.read(dt_ms)
        controller.step(readings, dt_ms)
        self._act()
        try:
            self._report(readings)
            self.recorder.step(controller)
        except Exception as error:  # the books are not worth a reset
            if "software_fault:journal" not in controller.alarms.watched:
                controller.alarms.log(f"journal raised {error!r}")
            controller.alarms.report("software_fault:journal")
        self.ticks += 1
        self.hardware.feed_watchdog()

    def apply(self, verb: str, values: "Table") -> None:
        """Hand the live settings to everything that uses them, and journal the change."""
        self.controller.configure(self.settings.live)
        self.wiring.configure(self.settings.live)
        for key in sorted(values):
            self.controller.alarms.log(f"{verb} {key} = {values[key]}")
        self.recorder.flush(self.controller)

    def _act(self) -> None:
        outputs = self.controller.outputs
        outputs["healthy"] = not self.controller.safe_mode
        if self.test and (self.up_s >= self.test_ends_s or not self.controller.at_rest()):
            self.test = {}
        if self.test:
            outputs = dict(outputs)
            outputs.update(self.test)
        self.wiring.write(outputs)

    def _report(self, readings: "Table") -> None:
        report, faults = self.controller.alarms.report, self.wiring.faults
        while faults:
            report("io_fault:" + faults.pop())
        if readings["clock_s"] is None and self.hardware.has_clock_chip:
            report("clock_invalid")
        if self.up_s < _NOTICE_S:
            if self.hardware.reset_cause in ("watchdog", "hard reset"):
                report("unexpected_reset")
            if self.settings.recovered or self.recorder.recovered:
                report("settings_recovered")
        elif self.up_s >= _STABLE_S and self.hardware.crashes:
            self.hardware.count_crashes(0)
        if self.trial_ends_s and self.up_s >= self.trial_ends_s:
            self.trial_ends_s = 0
            self.apply("trial ended:", self.settings.end_trial())
