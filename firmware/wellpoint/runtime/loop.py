"""One tick: read, estimate, diagnose, decide, act, record."""

from wellpoint import VERSION
from wellpoint.control.controller import Controller
from wellpoint.drivers.summer_time import SummerTime
from wellpoint.operator.panel import Panel
from wellpoint.runtime.wiring import Wiring
from wellpoint.storage.recorder import Recorder
from wellpoint.storage.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Steps, Table
    from wellpoint.runtime.errand import Errand
    from wellpoint.runtime.hardware import Hardware
    from wellpoint.storage.files import Files
    from wellpoint.storage.settings import Change

_LONGEST_STEP_MS = 60_000  # no filter or timer is built for a longer one
LAMPS = ("lamp_at_target", "lamp_not_auto")
_TARGETS = ("target_depth_m", "well2_target_m", "well3_target_m")
_DAY_S = 86400
_STABLE_S = 120  # a run that lasts this long did not crash at boot
_NOTICE_S = 20  # how long a fault at boot is reported; it then waits for acknowledgement


class Loop:
    """`flashed` is the station as built: its "settings", "board" and "drive" profile.

    Every method belongs to the control thread. Another thread calls one by setting `errand`.
    """

    def __init__(self, hardware: "Hardware", flashed: "Table", files: "Files", safe: bool) -> None:
        self.hardware = hardware
        self.settings = Settings(flashed.pop("settings"), files, safe)
        self.recorder = Recorder(files, hardware)
        rule, memory = flashed.get("summer_time"), self.recorder.memory
        if not rule:
            memory.pop("set_ahead_s", None)  # the clock may now be set without its knowing
        summer_time = SummerTime(rule, memory) if rule else None
        self.wiring = Wiring(hardware, self.settings.live, flashed["drive"], summer_time)
        held = self.wiring.held_relays()
        self.controller = Controller(self.settings.live, memory, held, safe)
        has_display = self.settings.live["site"].get("display", "none") != "none"
        self._panel = Panel(hardware.display(), self.controller) if has_display else None
        outputs = self.settings.live["outputs"]
        self._has_lamps = any(outputs.get(lamp, "none") != "none" for lamp in LAMPS)
        self.errand: Errand | None = None
        self._day = -1
        self.ticks = self.step_ms = self._up_s = self._up_ms = self._longest_gap_ms = 0
        self._trial_ends_s = self._test_ends_s = 0
        self._test: Table = {}  # outputs forced for commissioning
        self._last_ms = hardware.time.ticks_ms()
        self.controller.alarms.log(f"boot {VERSION}: {hardware.reset_cause}")

    def tick(self) -> None:
        dt_ms = self.step_ms = self._elapsed_ms()
        readings = self.wiring.read(dt_ms)
        self.controller.step(readings, dt_ms)
        self._act()
        try:
            self._report(readings)
            self.recorder.step(self.controller)
        except Exception as error:
            self._books_failed(error)
        if self._panel and not self.wiring.bus_stuck:
            self._show(readings)
        self.ticks += 1
        self.hardware.feed_watchdog()
        self.attend()

    def attend(self) -> None:
        """Answer the console, and take one step of slow work. The recorder's steps come first."""
        writing, errand = self.recorder.busy(), self.errand
        if writing:
            try:
                self.recorder.write_next()
            except Exception as error:
                self._books_failed(error)
        if errand and not errand.done and not (writing and errand.steps):
            errand.advance()

    def status(self) -> "Table":
        status, drive = self.controller.status(), self.wiring.drive
        status.update(
            version=VERSION,
            ticks=self.ticks,
            up_s=self._up_s,
            reset_cause=self.hardware.reset_cause,
            longest_gap_ms=self._longest_gap_ms,
            trial=self.settings.trial,
            trial_left_s=self._trial_ends_s - self._up_s if self.settings.trial else None,
            link_errors=drive.master.errors if drive else None,
        )
        return status

    def flush(self) -> "Steps":
        self.recorder.begin_flush(self.controller)
        while self.recorder.busy():
            yield

    def commit(self, verb: str, change: "Change") -> "Steps":
        try:
            yield from self.settings.commit(change)
        except OSError as error:
            yield
            yield from self.recorder.make_room(error)
            raise OSError(f"not saved, so not changed ({error}); try again, or use trial()")
        self._apply(verb, change.values)

    def start_trial(self, values: "Table", proposed: "Table", length_s: int) -> None:
        if self.settings.trial:
            self.end_trial("trial ended:")
        self.settings.start_trial(values, proposed)
        self._trial_ends_s = self._up_s + length_s
        self._apply("trial", values)

    def end_trial(self, verb: str) -> "Table":
        values = self.settings.end_trial()
        self._apply(verb, values)
        return values

    def test_output(self, name: str, length_s: float) -> None:
        """Turn one relay over for a moment."""
        if not self.controller.at_rest():
            raise ValueError("switch the station off, and release the emergency stop, first")
        self._test_ends_s = self._up_s + round(length_s)
        self._test = {name: not self.controller.outputs.get(name)}
        self.controller.alarms.log("tested " + name)

    def _elapsed_ms(self) -> int:
        time = self.hardware.time
        now_ms = time.ticks_ms()
        gap_ms, self._last_ms = time.ticks_diff(now_ms, self._last_ms), now_ms
        if self.ticks:
            self._longest_gap_ms = max(self._longest_gap_ms, gap_ms)
        dt_ms = min(max(1, gap_ms), _LONGEST_STEP_MS)
        self._up_ms += dt_ms
        self._up_s += self._up_ms // 1000
        self._up_ms %= 1000
        return dt_ms

    def _apply(self, verb: str, values: "Table") -> None:
        """Hand the live settings to everything that uses them, and journal the change."""
        before = self.controller.settings
        self.controller.configure(self.settings.live)
        self.wiring.configure(self.settings.live)
        for key in sorted(values):
            if key.split(".")[-1] in _TARGETS:
                old = before["wellpoint"][key.split(".")[1]]
                self.controller.alarms.log(f"was {key} = {old}")
            self.controller.alarms.log(f"{verb} {key} = {values[key]}")
        self.recorder.begin_flush(self.controller)

    def _act(self) -> None:
        outputs = self.controller.outputs
        outputs["healthy"] = not self.controller.safe_mode
        if self._has_lamps:
            self._light_lamps(outputs)
        if self._test and (self._up_s >= self._test_ends_s or not self.controller.at_rest()):
            self._test = {}
        if self._test:
            outputs = dict(outputs)
            outputs.update(self._test)
        self.wiring.write(outputs)

    def _light_lamps(self, outputs: "Table") -> None:
        controller = self.controller
        outputs["lamp_at_target"] = controller.at_target()
        outputs["lamp_not_auto"] = controller.mode() != "auto"
        for name in controller.alarms.watched:
            outputs["lamp_not_auto"] |= name.startswith("not_in_auto")

    def _report(self, readings: "Table") -> None:
        alarms, faults = self.controller.alarms, self.wiring.faults
        while faults:
            alarms.report("io_fault:" + faults.pop())
        if readings["clock_s"] is None and self.hardware.has_clock_chip:
            alarms.report("clock_invalid")
        if self._up_s < _NOTICE_S:
            if self.hardware.crashed:
                alarms.report("unexpected_reset")
            if self.settings.recovered or self.recorder.recovered:
                alarms.report("settings_recovered")
        elif self._up_s >= _STABLE_S and self.hardware.crashes:
            self.hardware.count_crashes(0)
        day = (readings["clock_s"] or alarms.now_s) // _DAY_S
        if day != self._day:
            self._day = day
            self._note_targets()
        if self.settings.trial and self._up_s >= self._trial_ends_s:
            self.end_trial("trial ended:")

    def _note_targets(self) -> None:
        """At boot and at midnight, so that any day's journal says what the water was held to."""
        table = self.settings.live.get("wellpoint", {})
        for name in _TARGETS:
            if table.get(name):
                self.controller.alarms.log(f"target wellpoint.{name} = {table[name]}")

    def _show(self, readings: "Table") -> None:
        """A fault in the display is not worth a reset either."""
        try:
            if self._panel:
                self._panel.step(readings)
        except Exception as error:
            self.controller.alarms.log(f"display raised {error!r}")
            self._panel = None

    def _books_failed(self, error: Exception) -> None:
        """A fault in the records is not worth a reset."""
        alarms = self.controller.alarms
        if "software_fault:journal" not in alarms.watched:
            alarms.log(f"journal raised {error!r}")
        alarms.report("software_fault:journal")
