"""The sump's level transmitter, without its ripples and its false echoes."""

from wellpoint.control.channel import Channel
from wellpoint.control.level_filter import LevelFilter
from wellpoint.control.signals import follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.settings import Station
    from wellpoint.shapes.signals import Readings

_RIPPLES_S = 20  # evens out waves, and hardly delays a stop
_SMOOTH_S = 60  # for measuring flows, where delay does no harm
_MOVED_M = 0.06  # several times what is left of the ripples
# A gauge that froze just short of that would creep over it by its noise alone. So one that has
# fallen behind the balance must move further.
_MOVED_IN_DOUBT_M = 0.09
# Water cannot leap. It may move this far in a step, and as fast as so many pumps could move it.
_LEAP_M = 0.25
_LEAP_NOISES = 3
_LEAP_PUMPS = 4
_ECHO_S = 120  # a leap that lasts longer is no passing echo


class LevelGauge:
    """`level_m` is None while it does not work. `smooth_m` is steadier, for measuring flows.

    `still_s` is the time since it last moved. `leap_m` is a leap that it has not come back from,
    on the one step that finds so.
    """

    def __init__(self, settings: "Station", alarms: "Alarms") -> None:
        self.channel = Channel("sump_level_m", settings, alarms)
        self._filter = LevelFilter(_RIPPLES_S, _ECHO_S)
        self.level_m: float | None = None
        self.smooth_m = self.still_s = self.leap_m = self._still_at_m = 0.0

    def configure(self, settings: "Station") -> bool:
        """True if its range has changed. The next reading is then no leap."""
        changed = self.channel.configure(settings)
        if changed:
            self._lose_level()
        return changed

    def update(
        self, readings: "Readings", scale: float, pump_m_s: float, in_doubt: bool, dt_s: float
    ) -> None:
        """`scale` turns a reading into metres. One pump moves the level at `pump_m_s`."""
        self.channel.update(readings, dt_s, None)
        if self.channel.value is None:
            self._lose_level()
            return
        reading_m, level = self.channel.value * scale, self._filter
        most_m = _LEAP_NOISES * self.channel.noise + _LEAP_PUMPS * pump_m_s * (dt_s + _RIPPLES_S)
        self.leap_m = level.update(reading_m, _LEAP_M + most_m, dt_s)
        self.level_m = level.level_m
        if self.leap_m or not level.seen_s:
            self.smooth_m = self._still_at_m = reading_m
            self.still_s = 0.0
        elif not level.away_s:
            self._follow(reading_m, _MOVED_IN_DOUBT_M if in_doubt else _MOVED_M, dt_s)

    def _lose_level(self) -> None:
        self.level_m, self.leap_m = None, 0.0
        self._filter.restart(None)

    def _follow(self, reading_m: float, moved_m: float, dt_s: float) -> None:
        self.smooth_m = follow(self.smooth_m, reading_m, dt_s, _SMOOTH_S)
        self.still_s += dt_s
        if abs(self.smooth_m - self._still_at_m) > moved_m:
            self._still_at_m, self.still_s = self.smooth_m, 0.0
