"""What the drive reports, its health, and when to reset a trip."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_FIRST_WAIT_S = 10
_LONGEST_WAIT_S = 900
_PULSE_S = 2
_FORGIVE_S = 600  # of good running. A dip of the supply trips a drive that then runs well


class DriveWatch:
    def __init__(self, alarms: "Alarms", memory: "Table") -> None:
        self._alarms, self._memory = alarms, memory
        self._tripped_s = self._healthy_s = self._pulse_s = 0.0
        self._reports_hz = self.link_lost = self.tripped = False
        self.hz: float | None = None
        self.kw: float | None = None

    def acknowledge(self) -> None:
        self._memory["resets"] = 0

    def observe(self, readings: "Table", commanded_hz: float) -> None:
        hz, kw = readings.get("drive_hz"), readings.get("drive_kw")
        self.hz = hz = hz if hz is not None and 0 <= hz <= 400 else None
        self.kw = kw if kw is not None and 0 <= kw < 5000 else None
        self._reports_hz = self._reports_hz or "drive_hz" in readings
        self.link_lost = self._reports_hz and hz is None
        self.tripped = bool(readings.get("drive_tripped") or readings.get("drive_fault"))
        if readings.get("drive_wrong_type"):
            self._alarms.report("drive_wrong_type")
        elif readings.get("drive_refused") and not self.tripped:
            self._report_refusal(*readings["drive_refused"])
        elif self.link_lost:
            self._alarms.report("drive_link_lost")
        elif self.tripped:
            if "drive_trip" not in self._alarms.watched and readings.get("drive_fault_code"):
                self._alarms.log("drive fault code %d" % readings["drive_fault_code"])
            self._alarms.report("drive_trip")
        elif hz is not None and commanded_hz and abs(hz - commanded_hz) > 3:
            self._alarms.report("drive_not_following")

    def _report_refusal(self, code: int, function: int, register: int) -> None:
        name = "drive_refused:%d" % code
        if name not in self._alarms.watched:
            text = "drive refused function %d at register %d with exception %d"
            self._alarms.log(text % (function, register, code))
        self._alarms.report(name)

    def resetting(self, max_resets: int, wanted: bool, dt_s: float) -> bool:
        """True while the reset pulse lasts. Only a drive that is `wanted` is reset."""
        resets = self._memory.get("resets", 0)
        self._pulse_s -= dt_s
        self._tripped_s = self._tripped_s + dt_s if self.tripped and wanted else 0.0
        self._healthy_s = self._healthy_s + dt_s if wanted and not self.tripped else 0.0
        if self._healthy_s > _FORGIVE_S:
            self._memory["resets"] = 0
        elif self._tripped_s > min(_FIRST_WAIT_S * 3**resets, _LONGEST_WAIT_S):
            if resets >= max_resets:
                self._alarms.report("drive_locked_out")
            else:
                self._memory["resets"] = resets + 1
                self._tripped_s, self._pulse_s = 0.0, _PULSE_S
                self._alarms.log("drive reset %d of %d" % (resets + 1, max_resets))
        return wanted and self._pulse_s > 0
