"""The frequency for a wanted vacuum, and from it the one that is sent."""

from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.gauges import HEADER_LAG_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.wellpoints.unit import Unit
    from wellpoint.shapes.settings import DriveSettings, PumpSettings

_TRIM_S = 300  # several times the header's own lag, and that of a damped gauge
# Coarse ground holds the vacuum back until it has drained, and a trim alone would then overshoot.
# So the vacuum that is still missing is averaged, and asked for again this many times over.
_ERROR_GAIN = 5
_ERROR_S = 240
_DUE_S = 2 * HEADER_LAG_S  # a new vacuum is not missing until the ramp and the header have had time
_ERROR_BAND_M = 0.02  # half the vacuum of the smallest step of speed, so that the loop can rest
_MOTOR_EXPONENT = 3  # power goes as the cube of speed

# A drive may store every speed in its EEPROM, so a small change waits for a quiet spell, and a
# smaller one is not made at all.
_RESTING_HZ = 0.15
_QUIET_S = 30
_URGENT_HZ = 0.7  # a change this large does not wait
_STEPS_A_HZ = 10  # the coarsest drive takes tenths of a hertz


class Frequency:
    """The unit model gives the frequency. What it gets wrong for the present vacuum is the trim.

    Scaling the present speed by the ratio of two predictions cancels most of the model's error,
    and repeating that takes up the rest.
    """

    def __init__(self, unit: "Unit") -> None:
        self._unit = unit
        self.restart(0.0)

    def restart(self, hz: float) -> None:
        """The speed was set some other way, so what the vacuum did meanwhile is forgotten."""
        self._sent_hz = self._recent_hz = hz
        self._recent_m: float | None = None
        self._due_m: float | None = None  # the vacuum that should have come by now
        self._error_m = 0.0

    def scale(self, ratio: float) -> None:
        """Other jets are opening, which need this much more speed."""
        self._sent_hz *= ratio
        self._recent_hz *= ratio

    def predicted_hz(self, vacuum_m: float) -> float:
        unit = self._unit
        return unit.jets.duty(vacuum_m, unit.water_m3h, max(0.0, unit.air_m3h))[0]

    def for_vacuum(self, vacuum_m: float, sent_hz: float, dt_s: float) -> float:
        """The speed that should give `vacuum_m`. `sent_hz` is the one that the drive has now."""
        now_m = self._unit.vacuum_m
        # Speed and vacuum are averaged alike, so that the trim compares a cause with its effect.
        self._sent_hz = follow(self._sent_hz, sent_hz, dt_s, HEADER_LAG_S)
        self._recent_hz = follow(self._recent_hz, self._sent_hz, dt_s, _TRIM_S)
        self._recent_m = follow(self._recent_m, now_m, dt_s, _TRIM_S)
        self._due_m = follow(self._due_m, vacuum_m, dt_s, _DUE_S)
        self._error_m = follow(self._error_m, self._due_m - now_m, dt_s, _ERROR_S)
        trim = self._recent_hz / max(1.0, self.predicted_hz(self._recent_m))
        missing_m = self._error_m - clamp(self._error_m, -_ERROR_BAND_M, _ERROR_BAND_M)
        return trim * self.predicted_hz(vacuum_m + _ERROR_GAIN * missing_m)

    def motor_limit_hz(self, pump: "PumpSettings", hz: float) -> float | None:
        """Where the pump would take all of the motor's power, if that is known."""
        shaft_kw = self._unit.curve_kw * pump["motor_efficiency"]
        if not (pump.get("motor_kw") and shaft_kw):
            return None
        limit_hz: float = hz * (pump["motor_kw"] / shaft_kw) ** (1 / _MOTOR_EXPONENT)
        return limit_hz


def allowed_hz(hz: float, drive: "DriveSettings") -> float:
    """Within the limits, and on the dry side of a skip band."""
    hz = clamp(hz, drive["min_hz"], drive["max_hz"])
    for low, high in drive["skip_bands_hz"]:
        if low < hz < high:
            hz = high
    return hz


class Ramp:
    """From a wanted frequency to the one sent: dead band, limits, skip bands and ramp."""

    def __init__(self, hz: float) -> None:
        self.hz = self._goal_hz = hz
        self._quiet_s = 0.0

    def aim(self, wanted_hz: float, dt_s: float) -> None:
        """Go there, if the change is worth a write to the drive."""
        self._quiet_s += dt_s
        least_hz = _RESTING_HZ if self._quiet_s >= _QUIET_S else _URGENT_HZ
        if abs(wanted_hz - self._goal_hz) > least_hz:
            self.go_to(wanted_hz)

    def go_to(self, wanted_hz: float) -> None:
        self._goal_hz, self._quiet_s = round(wanted_hz * _STEPS_A_HZ) / _STEPS_A_HZ, 0.0

    def step(self, drive: "DriveSettings", dt_s: float) -> float:
        goal_hz = allowed_hz(self._goal_hz, drive)
        if goal_hz != self.hz:
            step_hz = drive["ramp_hz_s"] * dt_s
            hz = max(drive["min_hz"], clamp(goal_hz, self.hz - step_hz, self.hz + step_hz))
            for low, high in drive["skip_bands_hz"]:
                if low < hz < high:
                    hz = high if goal_hz > hz else low
            self.hz = min(hz, drive["max_hz"])
        return self.hz
