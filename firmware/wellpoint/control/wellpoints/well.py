"""One observation well: its depth to water, without the noise and without the daily dip."""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.ground import Lag, Resistance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

# The filter is short beside the ground's own lag, or it would make the loop hunt.
_FILTER_LAGS = 1 / 25
_SHORTEST_FILTER_S = 45
_LONGEST_FILTER_S = 600
# Groundwater cannot leap, unless the vacuum has. A reading that does is a probe being moved.
_LEAP_M = 0.12
_LEAP_NOISES = 5
_FASTEST_RISE_M_S = 0.002  # 7 m an hour: a cloudburst on ground that stores next to nothing
_AWAY_S = 1800  # long enough for a hand dip, or for cleaning the probe
_UPHILL_M = 0.1  # more than the gauge and the probe are likely to disagree by
_METER_CHANGE = 0.02
_NEIGHBOUR_CHANGE = 0.15  # the ratio of two wells is set by where they stand, and seldom changes
_COASTING_LAGS = 0.4  # for this long, it may still be answering an earlier pull
_SEEN_S = 60  # of readings, before the filter is good enough to judge them by


class Well:
    """`depth_m` is smoothed for the depth loop, and `quick_m` only a little.

    `leap_m` is a leap that the reading did not come back from, on the one step that finds so.
    `uphill_s` is how long the water has been deeper than the vacuum, which then cannot draw it,
    and `uphill_fall_m` how far it has nevertheless gone down.
    """

    def __init__(self, name: str, settings: "Table", alarms: "Alarms", memory: "Table") -> None:
        self.name = name  # well, well2 or well3
        self.channel = Channel(name + "_depth_m", settings, alarms)
        self.lag = Lag(memory, name + "_lag_s")
        self.by_meter = Resistance(memory, name + "_by_meter", _METER_CHANGE)
        self.by_neighbour = Resistance(memory, name + "_by_neighbour", _NEIGHBOUR_CHANGE)
        self.depth_m: float | None = None
        self.quick_m = self.leap_m = self.away_s = self._seen_s = 0.0
        self.uphill_s = self.uphill_fall_m = self._shallowest_m = 0.0
        self.steadied = False  # the filter has had enough readings
        self.configure(settings)

    def configure(self, settings: "Table") -> bool:
        """True if its range has changed."""
        table = settings["wellpoint"]
        self.target_m: float = table.get(self.name + "_target_m") or table["target_depth_m"]
        if not self.channel.configure(settings):
            return False
        self.depth_m, self.away_s = None, 0.0
        return True

    def relearn(self) -> None:
        self.uphill_s = 0.0
        self.by_meter.forget()
        self.by_neighbour.forget()

    def break_off(self) -> None:
        """What was being measured has a gap in it, and begins again."""
        self.lag.break_off()
        self.by_meter.break_off()
        self.by_neighbour.break_off()

    def _filter_s(self) -> float:
        """A well that has not yet shown its lag is at least as slow as it has been watched."""
        lag_s = self.lag.seconds if self.lag.known else min(self.lag.seconds, self._seen_s)
        return min(self._seen_s, clamp(lag_s * _FILTER_LAGS, _SHORTEST_FILTER_S, _LONGEST_FILTER_S))

    def read(self, readings: "Table", dt_s: float) -> None:
        """A probe in the air may read dead still."""
        lifted = self.away_s and self.away_s < _AWAY_S
        self.channel.update(readings, dt_s, self.channel.reading if lifted else None)

    def watch_pull(self, vacuum_m: float, dt_s: float) -> None:
        if self.depth_m is None or vacuum_m > self.depth_m - _UPHILL_M:
            self.uphill_s = self.uphill_fall_m = 0.0
            return
        coasting = self.uphill_s <= _COASTING_LAGS * self.lag.seconds
        self._shallowest_m = self.depth_m if coasting else min(self._shallowest_m, self.depth_m)
        self.uphill_s += dt_s
        self.uphill_fall_m = self.depth_m - self._shallowest_m

    def estimate(self, vacuum_change_m: float, dt_s: float) -> None:
        """`vacuum_change_m` is how far the vacuum has moved in the last few minutes."""
        reading_m, self.leap_m = self.channel.value, 0.0
        if reading_m is None or self.depth_m is None:
            self.depth_m, self.quick_m, self.steadied = reading_m, reading_m or 0.0, False
            self.away_s = self._seen_s = 0.0
            return
        self._seen_s += dt_s
        self.steadied = self._seen_s >= _SEEN_S
        leap_m = reading_m - self.quick_m
        most_m = _LEAP_M + _LEAP_NOISES * self.channel.noise + 2 * vacuum_change_m
        if abs(leap_m) < most_m + _FASTEST_RISE_M_S * dt_s or not self.steadied:
            self.quick_m = follow(self.quick_m, reading_m, dt_s, _SHORTEST_FILTER_S)
            self.depth_m, self.away_s = follow(self.depth_m, reading_m, dt_s, self._filter_s()), 0.0
            return
        self.away_s += dt_s
        if self.away_s > _AWAY_S:
            self.leap_m, self.away_s = leap_m, 0.0
            self.depth_m = self.quick_m = reading_m
