"""The observation well: how deep the water is, and whether the pump is winning."""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import clamp, follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_LEAP_M = 0.04  # held groundwater cannot drop this much in a minute
_IDLE_S = 3600
_RISE_M = 0.15
_TREND_S = 1800
_STALLED_H = 72  # to the target, at the present rate
_GIVE_UP_S = 10800


class Well:
    def __init__(self, settings: "Table", alarms: "Alarms") -> None:
        self.channel = Channel("well_depth_m", settings, alarms)
        self._alarms = alarms
        self.depth_m: float | None = None
        self.rate_m_h = self.stalled_s = 0.0
        self.rising = self._has_moved = False
        self.unpumped = False  # the well reads so deep that the vacuum has been cut to its floor
        self._quick_m = self._idle_s = 0.0
        self._last_m = self._best_m = self._first_m = self._lag_m = self._lag2_m = 0.0

    def read(self, readings: "Table", target_m: float, dt_s: float) -> None:
        channel = self.channel
        # Tight ground may take hours to answer, so a well that starts short may stay still.
        restless = self._has_moved or self._last_m >= target_m
        channel.update(readings, dt_s, (0.05 + dt_s / 500) / (channel.span or 1), 0.0, restless)

    def estimate(self, target_m: float, pumping: bool, at_odds: bool, dt_s: float) -> None:
        channel = self.channel
        if channel.thawed:  # what it said while frozen is no history
            self.depth_m, channel.thawed = None, False
        leapt = channel.displaced > _LEAP_M
        if leapt and (channel.mean or 0) < self._last_m + _LEAP_M / 2:
            channel.trust()  # it claims no more than it did before
            leapt = False
        if self.depth_m is not None and channel.value is not None and self.depth_m > target_m - 0.1:
            self._watch_for_slip(channel.value, self.depth_m, dt_s)
        # Ground that had to be drained comes back when it is left alone.
        idle = self.unpumped and self.rate_m_h > -0.003 and self._last_m > target_m
        self._idle_s = self._idle_s + dt_s if idle else 0.0
        leapt = leapt or self._idle_s > _IDLE_S
        channel.doubt(leapt or at_odds, dt_s, 0 if leapt else 900)
        if channel.value is None:
            self.depth_m, self.stalled_s, self.rising = None, 0.0, False
            return
        if self.depth_m is None:
            self._first_m = self._lag_m = self._lag2_m = self._quick_m = channel.value
        lag_s = clamp(channel.noise * 8000, 60, 300)
        self.depth_m = self._last_m = depth_m = follow(self.depth_m, channel.value, dt_s, lag_s)
        self._lag_m = follow(self._lag_m, depth_m, dt_s, _TREND_S)
        self._lag2_m = follow(self._lag2_m, self._lag_m, dt_s, _TREND_S)
        self.rate_m_h = (self._lag_m - self._lag2_m) * 3600 / _TREND_S
        self._has_moved = self._has_moved or abs(depth_m - self._first_m) > 0.05

        self._best_m = min(target_m, max(self._best_m, self._lag_m))
        self.rising = depth_m < self._best_m - _RISE_M
        if self.rising:
            self._alarms.report("water_rising")
        short_m = target_m - depth_m
        if short_m < 0.02 or short_m < self.rate_m_h * _STALLED_H:
            self.stalled_s = clamp(self.stalled_s - 4 * dt_s, 0, _GIVE_UP_S)
        elif pumping:
            self.stalled_s += dt_s if self._has_moved else dt_s / 3
        if self.stalled_s > _GIVE_UP_S and short_m > 0.1:
            self._alarms.report("target_out_of_reach")

    def _watch_for_slip(self, reading_m: float, depth_m: float, dt_s: float) -> None:
        """A step too small to tell from the noise in one sample still shows over several."""
        self._quick_m = follow(self._quick_m, reading_m, dt_s, 30)
        calm = abs(depth_m - self._lag_m) < 0.06
        if calm and self._quick_m - depth_m > _LEAP_M + 1.5 * self.channel.noise:
            self.channel.displaced = self._quick_m - depth_m
