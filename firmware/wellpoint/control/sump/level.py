"""The sump's level: from the transmitter, or else reckoned by the balance between the floats."""

from wellpoint.control.signals import clamp
from wellpoint.control.sump.floats import HIGH, START, STOP
from wellpoint.units import HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.sump.balance import Balance
    from wellpoint.control.sump.gauge import LevelGauge
    from wellpoint.control.sump.intake import Intake
    from wellpoint.shapes.memory import LevelMemory
    from wellpoint.shapes.settings import SumpSettings

# A leg is a stretch of time over which the balance measures a flow.
_LEG_M = 0.25  # it lasts until one pump could have moved the level this far: well clear of noise
_LEG_LIMITS_S = (MINUTE_S, HOUR_S)
_SETTLE_S = 4 * MINUTE_S  # after a start or a stop, for the valve and the intake well
_SHORTEST_FLOAT_LEG_S = 20 * MINUTE_S  # a float that switches twice in less was only met again
_DOUBT_M = 0.18  # a live transmitter shows a move within this, even as the level turns
_UNSEEN_RISE_M = 0.35  # a transmitter that misses this much is not relied on until it moves
_HELD_M = 0.1  # this near the stop level it may be held on the valve, which a log does not show

_PAST_FLOAT_M = 0.01  # the reckoning stays just on the side of a float that the float shows
_AWAIT_START_M = 0.12  # held this far under a dry start float, so that the float starts the pump
# How far the reckoning may run past a float before the float is overruled. They are shares of the
# way from the stop level to the start level, and leave room for the balance's own error.
_LATE_TO_GET_WET = 0.22
_LATE_TO_GET_DRY = 0.3
# Both floats are unlikely to have failed. So once one is overruled, the other is waited for this
# many times as long.
_START_PATIENCE = 1.7
_STOP_PATIENCE = 3
_RUNNING_PATIENCE = 1 / 2  # with the pump started for another reason, overruling costs no start
# With no float at one end, the reckoning leans towards that end by this share of the inflow. The
# pump then switches early there, and the water is sure to come back to the float at the other.
_LEANING = 0.15
_UNKNOWN_HOUR_LEANING = 0.1  # with both floats, it runs ahead while the hour's inflow is a guess
_SAGGING_FALL = 0.3  # of the inflow. A sinking intake well means a weak ejector, or an empty sump


class Level:
    """`unseen_rise_m` and `unseen_fall_m` are what the balance expected of a gauge that is still.

    `late_m` is how far the reckoning has run past a float: up if positive. `overruled` is the float
    that was waited for in vain, and `missed` the same on the step at which another float switches.
    """

    def __init__(self, table: "SumpSettings", balance: "Balance", memory: "LevelMemory") -> None:
        self._balance, self._memory = balance, memory
        self.level_m = memory.get("level_m", table["start_level_m"])
        self.measured = self._by_gauge = self._running = self._trusts_stop = False
        self.unseen_rise_m = self.unseen_fall_m = self.late_m = 0.0
        self.overruled: int | None = None
        self.missed: int | None = None
        self._mark_m: float | None = None
        self._marked_by: int | None = None
        self._timed_starts = 0  # since a float last switched
        self.configure(table)

    def configure(self, table: "SumpSettings") -> None:
        self._table, start_m = table, table["start_level_m"]
        reserve_m = table["overflow_level_m"] - start_m
        self.high_m = start_m + table["high_reserve"] * reserve_m
        self.flood_m = start_m + table["flood_reserve"] * reserve_m
        self.floats_m: tuple[float, ...] = (table["stop_level_m"], start_m, self.high_m)
        self.band_m = start_m - table["stop_level_m"]
        self.pump_m_s = table["pump_m3h"] / table["area_m2"] / HOUR_S
        self.leg_s = clamp(_LEG_M / self.pump_m_s, *_LEG_LIMITS_S)

    def measure(self, gauge: "LevelGauge", off_m: float, running: bool, sagging: bool) -> None:
        """`off_m` is how far the gauge is known to read high."""
        step_m = self._balance.step_m
        if not gauge.still_s:
            self.unseen_rise_m = self.unseen_fall_m = 0.0
        elif step_m > 0 and not running:
            self.unseen_rise_m += step_m
        elif running and self.level_m > self.floats_m[STOP] + _HELD_M:
            self.unseen_fall_m -= step_m
        level_m = (gauge.level_m or 0) - off_m
        # A full sump cannot rise, however much comes in.
        self.measured = self.unseen_rise_m < _UNSEEN_RISE_M or level_m > self.flood_m
        self._keep(level_m if self.measured else level_m + self._unseen_m())
        self._time_legs(gauge, running, sagging)
        self._by_gauge, self._running, self.late_m, self.overruled = True, running, 0.0, None

    def reckon(
        self, wet: "list[bool | None]", switched: int | None, running: bool, intake: "Intake"
    ) -> None:
        """Without the gauge: add the balance's step, and keep to what the believed floats show."""
        level_m, self.missed, self._running = self.level_m, None, running
        if self._by_gauge:
            level_m = self._leave_gauge()
        if switched is not None and not (switched == HIGH and wet[START] is False):
            level_m = self._pass_float(switched, wet)
        no_floats = wet[STOP] is None and wet[START] is None
        if running and intake.sagging and intake.watched:
            level_m -= _SAGGING_FALL * self._balance.inflow_step_m
        else:
            level_m += self._balance.step_m + self._leaning_m(wet, no_floats and intake.watched)
        starved = running and intake.watched and intake.state != "feeding"
        least_m = self.floats_m[STOP] + _PAST_FLOAT_M
        # With nothing else to find the bottom by, it pumps on until the intake well sinks too.
        if no_floats and intake.watched and level_m <= least_m <= self.level_m:
            level_m = 0.0 if starved else least_m
        if not no_floats or wet[HIGH] is not None:
            level_m = self._between_floats(level_m, wet, starved)
        self._keep(level_m)

    def doubts_gauge(self) -> bool:
        return self.unseen_rise_m > _DOUBT_M or self.unseen_fall_m > _DOUBT_M

    def break_off(self) -> None:
        """A pump is out of auto, so nothing can be learned or expected."""
        self._mark_m, self.overruled = None, None
        self.unseen_rise_m = self.unseen_fall_m = self.late_m = 0.0
        self._balance.begin_leg()

    def _leave_gauge(self) -> float:
        """The level to reckon from. The gauge may have stood still for a while before it failed."""
        level_m = self.level_m + self._unseen_m() if self.measured else self.level_m
        self._by_gauge, self.measured, self._mark_m = False, False, None
        self.unseen_rise_m = self.unseen_fall_m = 0.0
        return level_m

    def _keep(self, level_m: float) -> None:
        top_m = self._table["overflow_level_m"]
        self.level_m = self._memory["level_m"] = (
            level_m if self.measured else clamp(level_m, 0, top_m)
        )

    def _unseen_m(self) -> float:
        return self.unseen_rise_m - self.unseen_fall_m

    def _time_legs(self, gauge: "LevelGauge", running: bool, sagging: bool) -> None:
        """A leg ends only as the gauge moves, so one that has frozen teaches nothing."""
        balance = self._balance
        # A gauge that stood still at rest is tested by pumping, and one leg takes in both.
        switched = running != self._running and not (running and gauge.still_s > self.leg_s)
        if switched or gauge.leap_m or not self._by_gauge:
            self._mark_m = None
            balance.begin_leg()
        elif self._mark_m is None:
            if balance.leg_s >= min(_SETTLE_S, self.leg_s):
                self._mark_m = gauge.smooth_m
                balance.begin_leg()
        elif balance.leg_s >= self.leg_s and not gauge.still_s:
            balance.end_leg(gauge.smooth_m - self._mark_m, sagging)
            self._mark_m = gauge.smooth_m

    def _pass_float(self, index: int, wet: "list[bool | None]") -> float:
        """A float has switched, which gives the level, and ends one leg and begins the next."""
        balance, level_m = self._balance, self.floats_m[index]
        marked = self._marked_by is not None and wet[self._marked_by] is not None
        self._marked_by, self._timed_starts = index, 0
        if marked and self._mark_m is not None and balance.leg_s > _SHORTEST_FLOAT_LEG_S:
            balance.end_leg(level_m - self._mark_m, False)
            self.missed = None if self.overruled == index else self.overruled
        balance.begin_leg()
        self._mark_m, self.late_m, self.overruled = level_m, 0.0, None
        return level_m

    def _leaning_m(self, wet: "list[bool | None]", finds_bottom: bool) -> float:
        balance, has_top = self._balance, wet[START] is not None
        has_bottom = finds_bottom or (wet[STOP] is not None and self.overruled != STOP)
        share = _LEANING * (has_bottom - has_top)
        if has_bottom and has_top and not balance.knows_this_hour():
            share = _UNKNOWN_HOUR_LEANING * (1 if balance.step_m > 0 else -1)
        return share * balance.inflow_step_m

    def _between_floats(self, level_m: float, wet: "list[bool | None]", starved: bool) -> float:
        """The reckoned level, held to the floats until it has run so far on that one must be stuck.

        `starved` says that the intake well is running dry, so the sump is likely empty.
        """
        bound_m = self._held_by_floats(level_m, wet)
        # What the floats hold back is summed for as long as it is the same way. A starved pump
        # stops and starts on its valve, so its sum goes on through the pauses.
        held_back_m = level_m - bound_m
        goes_on = held_back_m * self.late_m > 0 or starved
        self.late_m = self.late_m + held_back_m if goes_on else held_back_m
        if wet[STOP] and wet[START] is False and self._start_is_overdue():
            self._overrule_start()
            # Over the start level, so the pump starts; but a guess must not raise sump_high.
            return min(bound_m + self.late_m, (self.floats_m[START] + self.high_m) / 2)
        if wet[STOP] and not (wet[START] or wet[HIGH]) and self._stop_is_overdue(bound_m, starved):
            self.overruled = STOP
            return self.floats_m[STOP] / 2  # clearly under the stop level, so the pump stops
        return bound_m

    def _held_by_floats(self, level_m: float, wet: "list[bool | None]") -> float:
        """Under each dry float and over each wet one, except those that are overruled."""
        for index in (HIGH, START, STOP):
            if wet[index] is False and (index == STOP or self.overruled != START):
                below_m = _AWAIT_START_M if index == START and not self._running else _PAST_FLOAT_M
                level_m = min(level_m, self.floats_m[index] - below_m)
        for index in (STOP, START, HIGH):  # last, so that wet wins over dry
            if wet[index] and not index == self.overruled == STOP:
                level_m = max(level_m, self.floats_m[index] + _PAST_FLOAT_M)
        return level_m

    def _start_is_overdue(self) -> bool:
        patient = self.overruled == STOP and not self._timed_starts
        late = _LATE_TO_GET_WET * (_START_PATIENCE if patient else 1)
        return self.late_m > late * self.band_m * (_RUNNING_PATIENCE if self._running else 1)

    def _overrule_start(self) -> None:
        if self._running:  # a storm that was measured would have closed the float, so it is over
            self._balance.forget_the_unusual()
        self._timed_starts += 1
        self._trusts_stop = self.overruled != STOP or self._timed_starts > 1
        self.overruled = START

    def _stop_is_overdue(self, level_m: float, starved: bool) -> bool:
        if starved and level_m < self.floats_m[STOP] + 2 * _PAST_FLOAT_M:
            return True
        patient = self.overruled == START and self._trusts_stop
        return self.late_m < -self.band_m * _LATE_TO_GET_DRY * (_STOP_PATIENCE if patient else 1)
