"""The volume balance: what flows in, less what the pumps take, is what the level gains.

It is learned over legs. A leg runs from one known level to the next: a few minutes with a
transmitter, and hours between floats.
"""

from wellpoint.control.signals import clamp, follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

_INFLOW_S = 1400  # evens out the noise of short legs
_HOUR_WEIGHT = 0.6  # of an hour's measurement, against the days before
_UNUSUAL_S = 14400  # a small departure from the usual inflow is taken to fade this quickly
_LASTING = 0.5  # of the usual: a larger one is a storm or a drought, and is taken to go on
_DAILY_SWING = 0.35  # hours that are further than this from sump.inflow_m3h prove it wrong
_ON_THE_NOSE = 0.03  # pumps: a leg within this of none, or of one, had just that
_LEAST_PUMP = 0.6  # of its flow so far. One that seems to give less has failed, and teaches nothing
_PUMP_LIMITS = (0.3, 2)  # of sump.pump_m3h
_LONG_LEG_S = 3600  # the inflow changes over a longer one, so it says less about the pump
_MOST_INFLOW_PUMPS = 10
_IMPOSSIBLE = 0.3  # pumps: a leg that loses more than this of itself was marked by a lying float


class Balance:
    """`step_m` is what the level should have gained in this step, and `inflow_step_m` by inflow.

    On the step that ends a leg, `news` says whether it measured the "inflow" or the "pump".
    `net_m3h` and `pumps` are then the leg's gain, and how many pumps delivered on average;
    `rest_m` is how far the level rose in their last rest.
    """

    def __init__(self, table: "Table", memory: "Table") -> None:
        self._memory = memory
        self.hourly_m3h: list[float | None] = memory.setdefault("hourly_m3h", [None] * 24)
        self.inflow_m3h: float = memory.get("inflow_m3h", table["inflow_m3h"])
        self.pump_m3h: float = memory.get("pump_m3h", table["pump_m3h"])
        self.news: str | None = None
        self.expected_m3h, self._extra_m3h = self.inflow_m3h, 0.0
        self.step_m = self.inflow_step_m = self.net_m3h = self.pumps = self.rest_m = 0.0
        self._clock_s: int | None = None
        self._hour: int | None = None
        self._rested = self._was_running = False
        self.configure(table)
        self.begin_leg()

    def configure(self, table: "Table") -> None:
        self._table = table
        self.metres_a_m3h_s: float = 1 / 3600 / table["area_m2"]

    def relearn(self) -> None:
        self.pump_m3h = self._memory["pump_m3h"] = self._table["pump_m3h"]

    def forget_the_unusual(self) -> None:
        """A storm that was measured has ended, or was never there."""
        self._extra_m3h = min(0.0, self._extra_m3h)
        self.expected_m3h = min(self.expected_m3h, self._usual_m3h(self._hour))

    def rise_m_h(self, pumps: float) -> float:
        rise_m_h: float = (self.inflow_m3h - pumps * self.pump_m3h) / self._table["area_m2"]
        return rise_m_h

    def knows_this_hour(self) -> bool:
        return self._hour is not None and self.hourly_m3h[self._hour] is not None

    def begin_leg(self) -> None:
        self.leg_s = self._pumped_s = self._expected = self._expected_at_rest = 0.0

    def count(self, running: bool, pumps: int, clock_s: int | None, dt_s: float) -> None:
        self.news, self._clock_s = None, clock_s
        hour = None if clock_s is None else clock_s // 3600 % 24
        if hour != self._hour:
            self._hour, usual_m3h = hour, self._usual_m3h(hour)
            if abs(self._extra_m3h) < _LASTING * usual_m3h:
                self._extra_m3h = follow(self._extra_m3h, 0.0, 3600, _UNUSUAL_S)
            self.expected_m3h = max(0.0, self._usual_m3h(hour) + self._extra_m3h)
        inflow = self.expected_m3h * dt_s
        self.inflow_step_m = inflow * self.metres_a_m3h_s
        self.leg_s += dt_s
        self._expected += inflow
        if not running:
            self._expected_at_rest = (
                inflow if self._was_running else self._expected_at_rest + inflow
            )
        self._was_running = running
        if pumps:
            self._pumped_s += pumps * dt_s
            inflow -= pumps * self.pump_m3h * dt_s
        self.step_m = inflow * self.metres_a_m3h_s

    def end_leg(self, rise_m: float, sagging: bool) -> None:
        """A `sagging` intake well gives up water of its own, which spoils the pump's flow."""
        self.net_m3h = rise_m / self.metres_a_m3h_s / self.leg_s
        self.pumps = pumps = self._pumped_s / self.leg_s
        flow_m3h = self.inflow_m3h - self.net_m3h
        one_pump = abs(pumps - 1) < _ON_THE_NOSE and not sagging
        if one_pump and self._rested and flow_m3h > _LEAST_PUMP * self.pump_m3h:
            self._learn_pump(flow_m3h / pumps)
        elif self.net_m3h + pumps * self.pump_m3h > -_IMPOSSIBLE * self.pump_m3h:
            self._learn_inflow(self.net_m3h + pumps * self.pump_m3h)
        self._rested = pumps < _ON_THE_NOSE
        self.begin_leg()

    def _usual_m3h(self, hour: int | None) -> float:
        """An hour that has not been seen lies between those that have and the design."""
        usual_m3h = None if hour is None else self.hourly_m3h[hour]
        if usual_m3h is not None:
            return usual_m3h
        known = [flow_m3h for flow_m3h in self.hourly_m3h if flow_m3h is not None]
        if not known or hour is None:
            return self.inflow_m3h
        mean_m3h: float = sum(known) / len(known)
        designed_m3h: float = self._table["inflow_m3h"]
        if abs(mean_m3h - designed_m3h) > _DAILY_SWING * designed_m3h:
            return mean_m3h
        return mean_m3h + (designed_m3h - mean_m3h) * (1 - len(known) / 24)

    def _learn_pump(self, flow_m3h: float) -> None:
        least, most = _PUMP_LIMITS
        flow_m3h = clamp(flow_m3h, least * self._table["pump_m3h"], most * self._table["pump_m3h"])
        self.pump_m3h += (flow_m3h - self.pump_m3h) / (4 if self.leg_s > _LONG_LEG_S else 2)
        self._memory["pump_m3h"], self.news = self.pump_m3h, "pump"

    def _learn_inflow(self, inflow_m3h: float) -> None:
        inflow_m3h = clamp(inflow_m3h, 0, _MOST_INFLOW_PUMPS * self._table["pump_m3h"])
        surprise = inflow_m3h * self.leg_s / max(self._expected, 1)
        self.rest_m = surprise * self._expected_at_rest * self.metres_a_m3h_s
        self.inflow_m3h = follow(self.inflow_m3h, inflow_m3h, self.leg_s, _INFLOW_S)
        self._memory["inflow_m3h"], self.news = self.inflow_m3h, "inflow"
        if self._clock_s is not None:
            self._learn_hours(self._clock_s, inflow_m3h, surprise)
        self.expected_m3h = self.inflow_m3h
        if self.leg_s > _LONG_LEG_S:  # its mean is stale, and the hours have taken up its news
            self.expected_m3h = self._usual_m3h(self._hour)
        self._extra_m3h = self.expected_m3h - self._usual_m3h(self._hour)

    def _learn_hours(self, clock_s: int, inflow_m3h: float, surprise: float) -> None:
        """A long leg keeps the shape of the day, and scales it."""
        hours = min(24, round(self.leg_s / 3600))
        for back in range(hours or 1):
            hour = (clock_s - (3600 * back + 1800 if hours else int(self.leg_s / 2))) // 3600 % 24
            old_m3h, new_m3h = self.hourly_m3h[hour], inflow_m3h
            if old_m3h and hours:
                new_m3h = old_m3h * surprise
            weight_s = _HOUR_WEIGHT * min(self.leg_s, 3600)
            self.hourly_m3h[hour] = round(follow(old_m3h, new_m3h, weight_s, 3600), 2)
