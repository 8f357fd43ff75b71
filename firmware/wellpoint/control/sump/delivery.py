"""Whether the pump lowers the water, and if it does not, why.

A storm, a lost prime, a blocked ejector and an empty sump all look like a pump that is getting
nowhere. Resting it tells them apart: the rest measures the inflow, the next start primes it again,
and the difference between the two is what it delivers.
"""

from wellpoint.control.sump.diagnosis import UNSEEN_FALL_M
from wellpoint.control.sump.floats import STOP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.sump.balance import Balance
    from wellpoint.control.sump.gauge import LevelGauge
    from wellpoint.control.sump.level import Level

# These are shares of one pump's flow.
_SURPRISE = 0.55  # more than the daily swing of any inflow that the pump can keep up with
_WORKS = 0.5  # a pump that makes this much difference is delivering
_HEAVY = 0.8  # an inflow this large explains a level that does not fall
_STARVED_S = 2400  # of a level that is still while the intake well runs low
_LONGEST_REST_S = 4500
_STILL_LEGS = 2
_FELL_M = 0.07
_CLEAN_FALL_M = 0.5  # without a stall, which shows that the ejector is strong enough
_BOTTOM_WITHIN = 0.4  # of the regulating volume
# An empty sump stalls no lower the second time, though a drifting gauge may show it higher.
_SAME_BOTTOM_M = (-0.04, 0.3)
# With floats alone, the start float should open within this share of the regulating volume.
_LATE = 0.08
_NO_BOBBING_S = 600
_UNDER_WAY_S = 180
_PRIMES_A_PUMP = 2


class Delivery:
    """`state` is watching, resting or retrying.

    These last one step: `failed`, when the pump gave nothing after a fresh prime; `hand_over`, when
    the other pump should be tried; and `bottom_m`, the reading at which the sump is empty.
    """

    def __init__(
        self,
        gauge: "LevelGauge",
        level: "Level",
        balance: "Balance",
        alarms: "Alarms",
        memory: "Table",
    ) -> None:
        self._gauge, self._level, self._balance = gauge, level, balance
        self._alarms, self._memory = alarms, memory
        self.state = "watching"
        self.failed = self.hand_over = False
        self.bottom_m: float | None = None
        self._stalled_m: float | None = None
        self._rest_m3h = balance.inflow_m3h  # as last measured with the pumps at rest
        self._state_s = self._pumping_s = self._primed_at_m = self._peak_m = 0.0
        self._primes = 0

    def blocked(self) -> bool:
        return bool(self._memory.get("ejector_blocked"))

    def storm(self) -> bool:
        return self._rest_m3h > self._balance.pump_m3h

    def by_gauge(
        self, running: int, sagging: bool, proven: bool, ejector: bool, dt_s: float
    ) -> None:
        """`proven` says that a flow sensor sees the water move."""
        balance = self._balance
        self._begin_step(running, dt_s)
        self._primes = 0
        if balance.news and not balance.pumps:
            self._rest_m3h = max(0.0, balance.net_m3h)
        if balance.news and balance.net_m3h < 0:
            self._memory.pop("ejector_blocked", None)
        if self.state == "resting":
            self._rest(running)
        elif self.state == "retrying":
            self._judge_retry(sagging, proven, ejector)
        elif running:
            self._watch(sagging, proven)
        else:
            self._stalled_m, self._peak_m = None, self._gauge.smooth_m

    def by_floats(
        self, running: int, start_wet: bool, dry_for_s: int, proven: bool, dt_s: float
    ) -> None:
        """`dry_for_s` is how long an upper float had been dry, on the step at which it closes.

        Floats cannot tell a failed pump from a storm, so it is primed again but never given up.
        """
        self._begin_step(running, dt_s)
        overtaken = dry_for_s > _NO_BOBBING_S and self._pumping_s > _UNDER_WAY_S
        late_m = min(0.0, self._level.late_m) if start_wet else 0.0
        if self.state != "watching":
            self.state = "resting" if running else "watching"
        elif running and (overtaken or late_m < self._primed_at_m - _LATE * self._level.band_m):
            self._try_again(late_m, proven)
        elif not (running or start_wet):
            self._primes = 0
        self._primed_at_m = max(self._primed_at_m, late_m)
        if start_wet and self._primes >= _PRIMES_A_PUMP:
            self._alarms.report("sump_not_falling")

    def _try_again(self, late_m: float, proven: bool) -> None:
        """Twice for each pump. After that, stopping only lets the water gain."""
        self._primes, self._primed_at_m = self._primes + 1, late_m
        if self._primes <= 2 * _PRIMES_A_PUMP and not proven:
            self.hand_over = self._primes == _PRIMES_A_PUMP
            self._enter("resting")

    def _begin_step(self, running: int, dt_s: float) -> None:
        self.failed, self.hand_over, self.bottom_m = False, False, None
        self._state_s += dt_s
        self._pumping_s = self._pumping_s + dt_s if running else 0.0
        if self.blocked():
            self._alarms.report("ejector_blocked")

    def _enter(self, state: str) -> None:
        self.state, self._state_s, self._peak_m = state, 0.0, self._gauge.smooth_m
        if state == "resting":
            self._alarms.log("the sump's level does not answer: resting the pump")

    def _rest(self, running: int) -> None:
        """A pump that is run by hand, or in a replay, does not rest, and so proves nothing."""
        if self._balance.news and not self._balance.pumps and not running:
            self._enter("retrying")
        elif self._state_s > _LONGEST_REST_S:
            self._stalled_m = None
            self._enter("watching")

    def _watch(self, sagging: bool, proven: bool) -> None:
        balance, gauge = self._balance, self._gauge
        still_s = min(gauge.still_s, self._pumping_s)
        # A weak ejector lowers the level slowly, and the intake well makes up the difference.
        stalled = still_s > _STARVED_S if sagging else self._level.unseen_fall_m > UNSEEN_FALL_M
        stalled = stalled and self._pumping_s > self._level.leg_s
        if stalled and not self.blocked() and self._level.level_m < self._level.flood_m:
            lowest_m, highest_m = _SAME_BOTTOM_M
            if (
                self._stalled_m is not None
                and lowest_m < gauge.smooth_m - self._stalled_m < highest_m
            ):
                self.bottom_m, self._stalled_m = gauge.smooth_m, None
            else:
                self._stalled_m = gauge.smooth_m if self._may_be_the_bottom() else None
                self._enter("resting")
        elif balance.news and not (sagging or proven):
            expected_m3h = self._rest_m3h - balance.pumps * balance.pump_m3h
            if balance.net_m3h - expected_m3h > _SURPRISE * balance.pump_m3h:
                self._enter("resting")

    def _may_be_the_bottom(self) -> bool:
        """A weak ejector stalls too, and taking that for an empty sump would flood it."""
        level = self._level
        low = level.level_m < level.floats_m[STOP] + _BOTTOM_WITHIN * level.band_m
        return low and self._peak_m - self._gauge.smooth_m > _CLEAN_FALL_M

    def _judge_retry(self, sagging: bool, proven: bool, ejector: bool) -> None:
        balance, net_m3h = self._balance, self._balance.net_m3h
        self._peak_m = max(self._peak_m, self._gauge.smooth_m)
        if self._gauge.smooth_m < self._peak_m - _FELL_M:
            self._enter("watching")
            return
        if not balance.news or not balance.pumps:
            patience_s = _STARVED_S if sagging else _STILL_LEGS * self._level.leg_s
            if min(self._gauge.still_s, self._pumping_s) < patience_s:
                return
            net_m3h = 0.0
        self._enter("watching")
        made_m3h = self._rest_m3h - net_m3h
        heavy = self._rest_m3h > _HEAVY * balance.pump_m3h
        if heavy or net_m3h >= 0:
            self._stalled_m = None
        if self.storm():  # it may still be growing, so no pump is blamed, or rested again for it
            self._rest_m3h = max(self._rest_m3h, net_m3h + balance.pumps * balance.pump_m3h)
        elif made_m3h < min(self._rest_m3h, balance.pump_m3h) * _WORKS:
            self.failed = not proven
        elif not net_m3h and not heavy:  # it takes the inflow, and nothing from storage
            self._memory["ejector_blocked"], self.failed = ejector, not (ejector or proven)
