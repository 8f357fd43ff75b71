"""Any Modbus drive, from its profile (docs/drives.md).

Commands follow from the gap between what is wanted and what the drive has just reported. Nothing
is sent to a drive that has not answered, and a lost command or a power cycle needs no special case.
"""

from wellpoint.drivers.modbus import REFUSED, ModbusError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.drivers.modbus import Master

_POLL_MS = 1000
_LOST_POLLS = 3
_WRITE_MS = 2000  # between speed writes, which a drive may store in EEPROM
_LONGEST_REWRITE_MS = 600_000
_READINGS = ("hz", "kw", "fault_code")


class ModbusDrive:
    def __init__(self, master: "Master", profile: "Table", settings: "Table") -> None:
        self.master, self._profile, self.settings = master, profile, settings
        self.status: Table = {}
        self._misses = _LOST_POLLS
        self._poll_ms, self._write_ms, self._rewrite_ms = _POLL_MS, _WRITE_MS, 4 * _WRITE_MS
        self._fresh = self._was_tripped = self._resetting = self._reset_due = False
        self._forget()

    def _forget(self) -> None:
        self._known = self._controlled = False
        self._sent_hz: float | None = None
        self._sent = ""

    def read(self, readings: "Table", dt_ms: int) -> None:
        self._poll_ms += dt_ms
        self._write_ms = min(self._write_ms + dt_ms, _LONGEST_REWRITE_MS)
        if self._poll_ms < _POLL_MS:
            return
        self._poll_ms = 0
        try:
            self._fresh = self._poll(readings)
        except ModbusError:
            self._fresh = False
        self._misses = 0 if self._fresh else self._misses + 1
        if self._misses >= _LOST_POLLS:
            self._forget()
            self.status.clear()
        for name in _READINGS:
            if name in self._profile["status"]:
                readings["drive_" + name] = self.status.get(name)
        # Twice running, so that a drive which is powering up is not taken for a tripped one.
        tripped = bool(self.status.get("tripped"))
        readings["drive_tripped"], self._was_tripped = tripped and self._was_tripped, tripped

    def command(self, hz: float, reset: bool) -> None:
        self._reset_due = hz > 0 and (self._reset_due or (reset and not self._resetting))
        self._resetting = reset
        if not self._fresh:
            return
        self._fresh = False
        for _ in range(2):
            try:
                self._command(hz)
                return
            except ModbusError as error:
                self._controlled, self._sent = False, ""
                if error.args[0] != REFUSED:
                    break
                self._sent_hz = None

    def _poll(self, readings: "Table") -> bool:
        profile, address = self._profile, self.settings["address"]
        identity = profile.get("identity")
        if identity and not self._known:
            readings["drive_wrong_type"] = False
            found = self.master.read(address, identity["register"], 1)[0]
            self._known = found == identity["value"]
            readings["drive_wrong_type"] = not self._known
            if not self._known:
                return False
        for first, count in profile["reads"]:
            words = self.master.read(address, first, count)
            for name, field in profile["status"].items():
                at = field["register"] - first
                if 0 <= at <= count - field.get("words", 1):
                    self.status[name] = self._decode(field, words, at)
        return True

    def _decode(self, field: "Table", words: tuple[int, ...], at: int) -> float:
        value = words[at] << 16 | words[at + 1] if field.get("words") == 2 else words[at]
        if "mask" in field:
            value = (value & field["mask"]) // (field["mask"] & -field["mask"])
        if "values" in field:
            return value in field["values"]
        if "full_scale" in field:  # signed: a stopping motor may read just below zero
            scale = self.settings["reference_hz"] / field["full_scale"]
            return min(value, 0x10000 - value) * scale
        return value * field.get("scale", 1)

    def _command(self, hz: float) -> None:
        status, keep_alive = self.status, self._profile.get("keep_alive")
        if not self._controlled:
            self._send("take_control")
            self._controlled = True
        if not hz:
            if status["running"] or keep_alive or self._sent != "stop":
                self._send("stop")
            return
        if self._reset_due:
            self._send("reset")
            self._reset_due = False
        elif status["tripped"]:
            if keep_alive:
                self._send("stop")
        elif status["running"]:
            self._set_speed(hz)
            if keep_alive or self._sent != "start":
                self._send("start")
        elif self._profile["prepare"] and not (self._sent == "prepare" and status.get("ready", 1)):
            self._send("prepare")
        else:
            self._set_speed(hz)
            self._send("start")

    def _set_speed(self, hz: float) -> None:
        """Write on a change, and again, ever less often, if another speed is read back."""
        if hz != self._sent_hz:
            due = self._sent_hz is None or self._write_ms >= _WRITE_MS
        elif abs(self.status.get("setpoint_hz", self.status["hz"]) - hz) > 0.3:
            due = self._write_ms >= self._rewrite_ms
            if due:
                self._rewrite_ms = min(2 * self._rewrite_ms, _LONGEST_REWRITE_MS)
        else:
            due, self._rewrite_ms = False, 4 * _WRITE_MS
        if due:
            speed = self._profile["speed"]
            scale = (
                speed.get("counts_per_hz") or speed["full_scale"] / self.settings["reference_hz"]
            )
            self.master.write(self.settings["address"], speed["register"], int(hz * scale + 0.5))
            self._sent_hz, self._write_ms = hz, 0

    def _send(self, sequence: str) -> None:
        for register, value in self._profile[sequence]:
            self.master.write(self.settings["address"], register, value)
        self._sent = sequence
