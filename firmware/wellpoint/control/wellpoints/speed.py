"""From a wanted frequency to the one sent: limits, dead band, skip bands and ramp."""

from wellpoint.control.signals import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

_DEAD_BAND_HZ = 0.19  # a drive may store every speed write in EEPROM
_QUIET_S = 20


class Speed:
    def __init__(self, hz: float) -> None:
        self.hz = self._goal_hz = hz
        self._quiet_s = 0.0

    def towards(self, wanted_hz: float, drive: "Table", dt_s: float) -> float:
        self._quiet_s += dt_s
        if abs(wanted_hz - self._goal_hz) > (_DEAD_BAND_HZ if self._quiet_s >= _QUIET_S else 0.7):
            self._goal_hz, self._quiet_s = round(wanted_hz * 10) / 10, 0.0
        goal_hz = clamp(self._goal_hz, drive["min_hz"], drive["max_hz"])
        for low, high in drive["skip_bands_hz"]:
            if low < goal_hz < high:
                goal_hz = high  # the dry side
        if goal_hz != self.hz:
            step_hz = drive["ramp_hz_s"] * dt_s
            hz = max(drive["min_hz"], clamp(goal_hz, self.hz - step_hz, self.hz + step_hz))
            for low, high in drive["skip_bands_hz"]:
                if low < hz < high:
                    hz = high if goal_hz > hz else low
            self.hz = min(hz, drive["max_hz"])
        return self.hz
