"""The sump's level and flows: from the transmitter, else reckoned between what the floats say."""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import clamp, follow
from wellpoint.control.sump.doubt import Doubt
from wellpoint.hydraulics.water import slurry_kg_m3

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_FLOATS = ("stop_float", "start_float", "high_float")
_FLOAT_S = 5  # ripples
_FLOAT_SLACK_M = 0.3
_FLAT_M = 0.1
_SETTLE_S = 240
_MEASURE_S = 900
_BLIND_MARGIN = 1.2  # on the inflow, when nothing can confirm it


class SumpLevel:
    def __init__(self, settings: "Table", alarms: "Alarms", memory: "Table") -> None:
        self.channel = Channel("sump_level_m", settings, alarms)
        self._doubt = Doubt(self.channel, alarms)
        self._alarms, self._memory = alarms, memory
        self.configure(settings)
        table = self._table
        self.level_m: float = memory.get("level_m", table["start_level_m"])
        self.inflow_m3h: float = memory.get("inflow_m3h", table["inflow_m3h"])
        self.pump_m3h: float = memory.get("pump_m3h", table["pump_m3h"])
        self.fall_m3h = 0.0
        self.lost_prime = False  # a start has made no difference to the rise
        self._untried = self._reprimed = False
        self.measured = False
        self.sagging = False  # the intake well is giving up water, which spoils the balance
        self.news: str | None = None  # "inflow" or "pump", on the step that measures one
        self._wet: list[bool | None] = [None, None, None]
        self._float_s = [0.0, 0.0, 0.0]
        self._smooth_m: float | None = None
        self._mark_m: float | None = None
        self._reckoned_m = self.level_m
        self._mark_s = self._pumped_s = self._flat_m = self._flat_s = self._alive_m3h = 0.0
        self._running = self._inflow_fresh = self._dead = self._slow = False

    def configure(self, settings: "Table") -> None:
        self._table = table = settings["sump"]
        self.channel.configure(settings)
        self.gravity = slurry_kg_m3(table["solids"], table["solids_kg_m3"]) / 1000
        start_m = table["start_level_m"]
        reserve_m = table["overflow_level_m"] - start_m
        self.high_m = start_m + table["high_reserve"] * reserve_m
        self.flood_m = start_m + table["flood_reserve"] * reserve_m
        self._float_m = (table["stop_level_m"], start_m, self.high_m)

    def rise_m_h(self, pumps: float) -> float:
        rise_m_h: float = (self.inflow_m3h - pumps * self.pump_m3h) / self._table["area_m2"]
        return rise_m_h

    def find_bottom(self, intake_starved: bool) -> None:
        """With no transmitter and no stop float, pump on until the intake well has run low too."""
        least_m = self._table["stop_level_m"] + 0.1
        if self._wet[0] is None and self._reckoned_m <= least_m:
            self.level_m = self._reckoned_m = least_m - 0.11 * intake_starved

    def update(self, readings: "Table", running: bool, pumps: float, dt_s: float) -> None:
        """`pumps` is how many are delivering; one that is `running` may have its valve shut."""
        table, channel = self._table, self.channel
        channel.update(readings, dt_s, None)
        scale = 1 / self.gravity if table["level_by_pressure"] else 1
        crossed_m = self._read_floats(readings, dt_s)
        reading_m = None if channel.reading is None else channel.reading * scale
        self._cross_check(reading_m, self._is_dead(reading_m, dt_s), dt_s)
        self.news, self.lost_prime = None, self.lost_prime and running
        self._mark_s += dt_s
        self._pumped_s += pumps * dt_s
        margin = 1 if self._doubt.value is not None or self._wet[1] is not None else _BLIND_MARGIN
        inflow_m3h = max(self.inflow_m3h, self._alive_m3h)  # a dead reading measures none
        net_m3h = inflow_m3h * margin - pumps * self.pump_m3h
        if margin > 1 and running and self.sagging:  # a weak ejector, or the bottom: go slowly
            net_m3h = -max(0.3 * inflow_m3h, 0.1 * self.pump_m3h)
        self._reckoned_m += net_m3h / table["area_m2"] * dt_s / 3600
        if self._doubt.value is None:
            self._reckon(crossed_m)
        else:
            self._measure(self._doubt.value * scale, running, dt_s)
        self._memory["level_m"] = self.level_m

        if self.level_m >= self.high_m:
            self._alarms.report("sump_high")
        if self.level_m >= self.flood_m:
            self._alarms.report("sump_flood")
        if self.measured and self.level_m < table["stop_level_m"] - 0.2:
            self._alarms.report("sump_low")

    def _read_floats(self, readings: "Table", dt_s: float) -> float | None:
        """Returns the height of a float that has just switched."""
        crossed_m = None
        for i in range(3):
            wet, was = readings.get(_FLOATS[i]), self._wet[i]
            if wet == was and not self._float_s[i]:
                continue
            # Counted up and down, so that a float that bobs follows where it mostly is.
            self._float_s[i] = max(0.0, self._float_s[i] + (dt_s if wet != was else -dt_s))
            if wet is None or was is None or self._float_s[i] > _FLOAT_S:
                self._wet[i], self._float_s[i] = wet, 0.0
                crossed_m = None if wet is None or was is None else self._float_m[i]
        return crossed_m

    def _is_dead(self, reading_m: float | None, dt_s: float) -> bool:
        """True if the reading, noisy or not, has stayed put while the sump should have filled."""
        if reading_m is None:
            self._smooth_m = None
            return False
        first = self._smooth_m is None
        self._smooth_m = smooth_m = follow(self._smooth_m, reading_m, dt_s, 60)
        self._flat_s += dt_s
        if first or abs(smooth_m - self._flat_m) > _FLAT_M:
            # Water moves slowly. A leap is believed, but does not wipe out the reckoning.
            if first or (self._flat_s > 90 and abs(reading_m - smooth_m) < 0.25 and self._slow):
                self._reckoned_m = smooth_m
                self._alive_m3h = self._alive_m3h if first else self.inflow_m3h
                self._dead = False
            elif self._flat_s < 30:  # nor is it a flow
                self._mark_m, self._mark_s = None, 0.0
            self._flat_m, self._flat_s, self._slow = smooth_m, 0.0, self._flat_s > 90
        hidden = self._reckoned_m > max(self._table["start_level_m"] + 0.1, smooth_m + 0.5)
        self._dead = self._dead or (hidden and self._flat_s > 1200)
        return self._dead

    def _cross_check(self, level_m: float | None, dead: bool, dt_s: float) -> None:
        """Floats overrule the transmitter if they make sense and show more water, or are two."""
        against, dry, muddled = 0, False, False
        for i in range(3):
            wet = self._wet[i]
            if wet is None:
                continue
            muddled, dry = muddled or (dry and wet), dry or not wet
            if level_m is not None and wet and level_m < self._float_m[i] - _FLOAT_SLACK_M:
                against += 2
            elif level_m is not None and not wet and level_m > self._float_m[i] + _FLOAT_SLACK_M:
                against += 1
        if against or muddled:
            self._alarms.report("floats_disagree")
        self._doubt.weigh(dead or (against > 1 and not muddled), dt_s, 20)

    def _reckon(self, crossed_m: float | None) -> None:
        if self.measured:
            self.measured, self._mark_m = False, None
        level_m = self._reckoned_m if crossed_m is None else crossed_m
        for i in (2, 1, 0):
            if self._wet[i] is False:
                level_m = min(level_m, self._float_m[i] - 0.01)
        for i in range(3):  # last, so that wet wins over dry
            if self._wet[i]:
                level_m = max(level_m, self._float_m[i] + 0.01)
        self.level_m = self._reckoned_m = clamp(level_m, 0, self._table["overflow_level_m"])
        if crossed_m is not None and crossed_m != self._mark_m:
            self._balance(crossed_m)

    def _measure(self, level_m: float, running: bool, dt_s: float) -> None:
        first = not self.measured
        self.measured = True
        self.level_m = follow(None if first else self.level_m, level_m, dt_s, 20)
        self._reckoned_m = max(self._reckoned_m, self.level_m - _FLAT_M)
        if first or running != self._running or self.channel.still_s > 120:
            self._running, self._mark_m, self._mark_s = running, None, 0.0
            self._untried = True
        elif self._mark_s >= (_SETTLE_S if self._mark_m is None else _MEASURE_S):
            self._balance(self._smooth_m or level_m)

    def _balance(self, level_m: float) -> None:
        """The change since the last mark gives the inflow or, after a start, the pump's flow."""
        table = self._table
        if self._mark_m is not None and self._mark_s > 60:
            net_m3h = (level_m - self._mark_m) * table["area_m2"] * 3600 / self._mark_s
            pumps = self._pumped_s / self._mark_s
            self.fall_m3h = -net_m3h
            idling = net_m3h > max(0, self.inflow_m3h - 0.3 * self.pump_m3h)
            if idling and pumps > 0.9 and self._untried and not self._reprimed:
                self.lost_prime = self._reprimed = True  # or a storm has begun, so only once
            elif abs(pumps - 1) < 0.03 and self._inflow_fresh and not self.sagging:
                flow_m3h = (self.inflow_m3h - net_m3h) / pumps
                flow_m3h = clamp(flow_m3h, 0.3 * table["pump_m3h"], 2 * table["pump_m3h"])
                self.pump_m3h += (flow_m3h - self.pump_m3h) / 2
                self._memory["pump_m3h"], self.news = self.pump_m3h, "pump"
            else:
                inflow_m3h = clamp(net_m3h + pumps * self.pump_m3h, 0, 10 * table["pump_m3h"])
                self.inflow_m3h = follow(self.inflow_m3h, inflow_m3h, self._mark_s, 1400)
                self._memory["inflow_m3h"], self.news = self.inflow_m3h, "inflow"
            self._inflow_fresh, self._untried = pumps < 0.03, False
            self._reprimed = self._reprimed and net_m3h > 0
        self._mark_m, self._mark_s, self._pumped_s = level_m, 0.0, 0.0
