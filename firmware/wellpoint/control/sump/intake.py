"""Keeps the intake well from running dry.

An ejector that is too weak for a low inflow drains the well in minutes. Shutting the valve while
the well refills costs no start; stopping the pump each time would cost dozens a day.
"""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import follow
from wellpoint.units import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.settings import Station, SumpSettings
    from wellpoint.shapes.signals import Readings

_REFILL_M = 1.5  # above the low level, so that the valve is not worked every minute
_LEAST_REFILL_M = 0.3  # will do, once the well has stopped rising
_LONGEST_SHUT_S = 10 * MINUTE_S  # a pump heats its casing against a shut valve
_TIMED_REFILL_S = 5 * MINUTE_S  # with no level to go by, the valve is shut for half of that
_TREND_S = 20  # evens out ripples in the well's rate of rise
_SHUTTING_SPARE_S = 10  # besides the valve's travel, for that trend to be late
_STOPPED_RISING_M_S = 5e-5  # 18 cm an hour: far less than any inflow that could feed a pump
_RISE_SHOWS_S = 2 * MINUTE_S  # after the valve has shut, the trend has turned by then
_BRIM_S = MINUTE_S  # the brim is where the well stands with the pump off, averaged over this
_BELOW_BRIM_M = 0.3  # more than the pump's own draw makes, in a well that is being fed
# Storage fills only from the well's overflow, so a well that stays low while it fills is a lie.
_LIE_S = 30 * MINUTE_S
_STORAGE_ROSE_M = 0.2
_UNSEEN_DRAW_S = 2 * MINUTE_S  # of one pump's flow, which even a small well holds


class Intake:
    """While it is `refilling` the pump's valve is shut, and once it is `exhausted` the pump stops.

    `sagging` says that the well is below its brim, and `watched` that a sound sensor is in it.
    """

    def __init__(self, settings: "Station", alarms: "Alarms") -> None:
        self.channel = Channel("intake_level_m", settings, alarms)
        self._alarms = alarms
        self.state: Literal["feeding", "refilling", "exhausted"] = "feeding"
        self.level_m: float | None = None  # if it is believed
        self.sagging = self.watched = self._level_lies = self._float_lies = False
        self._wet: bool | None = None
        self._lasts_s: float | None = None  # how long the valve was open, when it last ran low
        self._rise_m_s = self._open_s = self._shut_s = self._sump_m = self._brim_m = 0.0
        self._drawn_s = 0.0  # what has been taken beyond the inflow, in seconds of one pump

    def update(
        self,
        readings: "Readings",
        table: "SumpSettings",
        sump_m: float,
        delivering: bool,
        fed_share: float | None,
        dt_s: float,
    ) -> None:
        """`fed_share` is the inflow over the pump's flow, if the ejector is known to give none."""
        self._read(readings, table["intake_low_m"], dt_s)
        self._open_s = self._open_s + dt_s if delivering else 0.0
        if fed_share is not None or self._drawn_s:
            self._drawn_s = max(0.0, self._drawn_s + (delivering - (fed_share or 1)) * dt_s)
        if self.state == "feeding":
            self._feeding(table, sump_m, delivering, dt_s)
        else:
            self._refilling(table, sump_m, dt_s)
        self.sagging = self.state != "feeding" or self._is_below_brim()

    def _is_below_brim(self) -> bool:
        """With no level to go by, a well that has run low before is taken to be doing so again."""
        if self.level_m is None:
            return bool(self._lasts_s)
        return self.level_m < self._brim_m - _BELOW_BRIM_M

    def _read(self, readings: "Readings", low_m: float, dt_s: float) -> None:
        """A sensor that has lied is believed again once it shows water."""
        self.channel.update(readings, dt_s)
        last_m, level_m, wet = self.level_m, self.channel.value, readings.get("intake_float")
        self._level_lies = self._level_lies and (level_m or 0) < low_m + _LEAST_REFILL_M
        self._float_lies = self._float_lies and not wet
        if self._level_lies:
            self._alarms.report("sensor_suspect:intake_level_m")
        if self._float_lies:
            self._alarms.report("sensor_suspect:intake_float")
        self.level_m = None if self._level_lies else level_m
        self._wet = None if self._float_lies else wet
        self.watched = self.level_m is not None or self._wet is not None
        if level_m is not None and last_m is not None and dt_s:
            self._rise_m_s = follow(self._rise_m_s, (level_m - last_m) / dt_s, dt_s, _TREND_S)

    def _feeding(self, table: "SumpSettings", sump_m: float, delivering: bool, dt_s: float) -> None:
        if self._is_low(table, delivering, dt_s):
            self.state, self._shut_s, self._sump_m = "refilling", 0.0, sump_m
            if self.watched:
                self._lasts_s = self._open_s or self._lasts_s
        elif self.level_m is not None and not delivering:
            self._brim_m = follow(self._brim_m, self.level_m, dt_s, _BRIM_S)
        elif self.watched and self._lasts_s and self._open_s > 2 * self._lasts_s:
            self._lasts_s = None  # it has lasted twice as long, so it is being fed again

    def _is_low(self, table: "SumpSettings", delivering: bool, dt_s: float) -> bool:
        if not self.watched:
            return self._drawn_s > _UNSEEN_DRAW_S or self._open_s > (self._lasts_s or self._open_s)
        if self.level_m is None or self._wet is False:
            return self._wet is False
        # The valve takes time to shut, and the well goes on falling meanwhile.
        shutting_s = table["valve_travel_s"] + 2 * dt_s + _SHUTTING_SPARE_S if delivering else 0
        return self.level_m + min(0.0, self._rise_m_s) * shutting_s <= table["intake_low_m"]

    def _refilling(self, table: "SumpSettings", sump_m: float, dt_s: float) -> None:
        self._shut_s += dt_s
        if self._has_refilled(table):
            self.state = "feeding"
        elif self._shut_s > _LIE_S and sump_m > self._sump_m + _STORAGE_ROSE_M:
            self._float_lies = self._wet is False
            self._level_lies = self.level_m is not None and not self._level_is_up(table)
        elif self._shut_s > _LONGEST_SHUT_S:
            self.state = "exhausted"
            self._alarms.report("intake_low")

    def _has_refilled(self, table: "SumpSettings") -> bool:
        if self._wet is False:
            return False
        if self.level_m is not None:
            return self._level_is_up(table)
        timed = self.watched or self._lasts_s
        return self._shut_s > _TIMED_REFILL_S if timed else not self._drawn_s

    def _level_is_up(self, table: "SumpSettings") -> bool:
        shown = self._shut_s > table["valve_travel_s"] + _RISE_SHOWS_S
        full = (shown and self._rise_m_s < _STOPPED_RISING_M_S) or self._shut_s > _LONGEST_SHUT_S
        spare_m = (self.level_m or 0) - table["intake_low_m"]
        return spare_m > (_LEAST_REFILL_M if full else _REFILL_M)
