"""Keeps the intake well from running dry.

An ejector that is too weak for a low inflow drains the well in minutes. Shutting the valve while
the well refills costs no start; stopping the pump each time would cost dozens a day.
"""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import follow
from wellpoint.control.sump.doubt import Doubt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_REFILL_M = 1.5
_LEAST_REFILL_M = 0.3
_LONGEST_SHUT_S = 600  # a pump heats its casing against a shut valve


class Intake:
    def __init__(self, settings: "Table", alarms: "Alarms") -> None:
        self.channel = Channel("intake_level_m", settings, alarms)
        self._alarms, self._doubt = alarms, Doubt(self.channel, alarms)
        self.level_m: float | None = None  # if it is believed
        self.starved = self.sagging = self.exhausted = self.watched = False
        self._level_lies = self._float_lies = False
        self._last_m: float | None = None
        self._lasts_s: float | None = None  # how long the well held out, if it did not
        self._rise_m_s = self._open_s = self._shut_s = self._sump_m = self._brim_m = 0.0

    def update(
        self, readings: "Table", table: "Table", sump_m: float, delivering: bool, dt_s: float
    ) -> None:
        self.channel.update(readings, dt_s)
        self._doubt.weigh(self._level_lies, dt_s, 0)
        level_m = self.level_m = self._doubt.value
        wet = readings.get("intake_float")
        self._float_lies = self._float_lies and not wet
        if self._float_lies:
            wet = None
            self._alarms.report("sensor_suspect:intake_float")
        self.watched = level_m is not None or wet is not None
        self._open_s = self._open_s + dt_s if delivering else 0.0
        self._shut_s = self._shut_s + dt_s if self.starved else 0.0
        overdue = self._shut_s > _LONGEST_SHUT_S
        if level_m is None:
            low = not self.watched and self._open_s > (self._lasts_s or self._open_s)
            refilled = self._shut_s > _LONGEST_SHUT_S / 2
        else:
            if self._last_m is not None and dt_s:
                self._rise_m_s = follow(self._rise_m_s, (level_m - self._last_m) / dt_s, dt_s, 20)
            spare_m = level_m - table["intake_low_m"]
            shutting_s = table["valve_travel_s"] + 2 * dt_s + 10 if delivering else 0
            low = spare_m + min(0.0, self._rise_m_s) * shutting_s <= 0
            full = self._shut_s > table["valve_travel_s"] + 120 and self._rise_m_s < 5e-5
            refilled = spare_m > (_LEAST_REFILL_M if full or overdue else _REFILL_M)
        self._last_m = level_m

        # Storage fills only from the well's overflow, so a low well beside it is a lie.
        lying = self._shut_s > 3 * _LONGEST_SHUT_S and sump_m > self._sump_m + 0.2
        still_low = self._level_lies and (self.channel.reading or 0) < table["intake_low_m"] + 0.1
        self._level_lies = (lying and low) or still_low
        if lying and wet is False:
            self._float_lies = True
        if low or wet is False:
            if not self.starved:
                self._sump_m = sump_m
                self._lasts_s = self._open_s or self._lasts_s
            self.starved = True
        elif refilled:
            self.starved = False
        if self.watched and self._open_s > 2 * (self._lasts_s or self._open_s):
            self._lasts_s = None
        if level_m is not None and not delivering and not self.starved:
            self._brim_m = follow(self._brim_m, level_m, dt_s, 60)
        below_brim = level_m is not None and level_m < self._brim_m - 0.3
        self.sagging = self.starved or (below_brim if level_m is not None else bool(self._lasts_s))
        self.exhausted = self.starved and overdue
        if self.exhausted:
            self._alarms.report("intake_low")
