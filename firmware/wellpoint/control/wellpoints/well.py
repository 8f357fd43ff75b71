"""One observation well: its depth to water, without the noise and without the daily dip."""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.ground import Lag, Resistance
from wellpoint.units import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.memory import WellsMemory
    from wellpoint.shapes.settings import SensorName, Station, WellpointSettings
    from wellpoint.shapes.signals import Readings

WELL_SENSORS: "tuple[SensorName, ...]" = ("well_depth_m", "well2_depth_m", "well3_depth_m")
DIP_ERROR_M = 0.03  # a dip meter and a probe agree no better than this

# The filter is short beside the ground's own lag, or it would make the loop hunt.
_FILTER_LAGS = 1 / 25
_SHORTEST_FILTER_S = 45
_LONGEST_FILTER_S = 10 * MINUTE_S
_SEEN_S = MINUTE_S  # of readings, before the filter is good enough to judge them by
# Groundwater cannot leap, so a reading that does is a probe being moved. A leap is more than all
# of these together.
_LEAP_M = 0.12
_LEAP_NOISES = 5
_LEAP_VACUUM_CHANGES = 2  # a well beside a wellpoint follows the vacuum at once
_FASTEST_RISE_M_S = 0.002  # 7 m an hour: a cloudburst on ground that stores next to nothing
_AWAY_S = 30 * MINUTE_S  # long enough for a hand dip, or for cleaning the probe
_UPHILL_M = 0.1  # more than the gauge and the probe are likely to disagree by
_COASTING_LAGS = 0.4  # for this long, a well may still be answering an earlier pull
# The share by which a flow must move before it counts as a change of the site.
_METER_CHANGE = 0.02  # just above a meter's smoothed noise
_NEIGHBOUR_CHANGE = 0.15  # the ratio of two wells is set by where they stand, and seldom changes


def _target_m(table: "WellpointSettings", sensor: "SensorName") -> float:
    """A well with no target of its own has the station's."""
    if sensor == "well_depth_m":
        return table["target_depth_m"]
    own_m = (
        table.get("well2_target_m") if sensor == "well2_depth_m" else table.get("well3_target_m")
    )
    return own_m or table["target_depth_m"]


class Well:
    """`depth_m` is smoothed for the depth loop, and `quick_m` only a little.

    `away_s` is how long the reading has been away after a leap. The depths are held meanwhile.
    `leap_m` is a leap that the reading did not come back from, on the one step that finds so.
    `uphill_s` is how long the water has been deeper than the vacuum, which then cannot draw it,
    and `uphill_fall_m` how far it has nevertheless gone down.
    """

    def __init__(
        self, sensor: "SensorName", settings: "Station", alarms: "Alarms", memory: "WellsMemory"
    ) -> None:
        self.channel = Channel(sensor, settings, alarms)
        own = memory.setdefault("wells", {}).setdefault(sensor, {})
        self.lag = Lag(own, memory.get("drawdown_s"))
        self.by_meter = Resistance(own, "by_meter", _METER_CHANGE)
        self.by_neighbour = Resistance(own, "by_neighbour", _NEIGHBOUR_CHANGE)
        self.depth_m: float | None = None
        self.quick_m = self.leap_m = self.away_s = self._seen_s = 0.0
        self.uphill_s = self.uphill_fall_m = self._shallowest_m = 0.0
        self.steadied = False  # the filter has had enough readings
        self.configure(settings)

    def configure(self, settings: "Station") -> bool:
        """True if its range has changed."""
        self.target_m = _target_m(settings["wellpoint"], self.channel.name)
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

    def read(self, readings: "Readings", dt_s: float) -> None:
        """A probe that has been lifted into the air may read dead still, and is not frozen."""
        lifted = self.away_s and self.away_s < _AWAY_S
        self.channel.update(readings, dt_s, self.channel.reading if lifted else None)

    def watch_pull(self, vacuum_m: float | None, dt_s: float) -> None:
        """`vacuum_m` is None while the pump stands still, when nothing is expected of the well."""
        if vacuum_m is None or self.depth_m is None or vacuum_m > self.depth_m - _UPHILL_M:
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
        most_m = _LEAP_M + _LEAP_NOISES * self.channel.noise
        most_m += _LEAP_VACUUM_CHANGES * vacuum_change_m
        if abs(leap_m) < most_m + _FASTEST_RISE_M_S * dt_s or not self.steadied:
            self.quick_m = follow(self.quick_m, reading_m, dt_s, _SHORTEST_FILTER_S)
            self.depth_m, self.away_s = follow(self.depth_m, reading_m, dt_s, self._filter_s()), 0.0
            return
        self.away_s += dt_s
        if self.away_s > _AWAY_S:
            self.leap_m, self.away_s = leap_m, 0.0
            self.depth_m = self.quick_m = reading_m
