"""Whether the pump lowers the water, and if it does not, why.

A storm, a lost prime, a blocked ejector and an empty sump all look like a pump that is getting
nowhere. Resting it tells them apart: the rest measures the inflow, the next start primes it again,
and the difference between the two is what it delivers.
"""

from wellpoint.control.sump.diagnosis import UNSEEN_FALL_M
from wellpoint.control.sump.floats import STOP
from wellpoint.units import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from wellpoint.control.alarms import Alarms
    from wellpoint.control.sump.balance import Balance
    from wellpoint.control.sump.gauge import LevelGauge
    from wellpoint.control.sump.level import Level
    from wellpoint.shapes.memory import DeliveryMemory

    DeliveryState = Literal["watching", "resting", "retrying"]

# These three are shares of one pump's flow.
_SURPRISE = 0.55  # more than the daily swing of any inflow that the pump can keep up with
_STILL = 0.1  # a level that stands still can seem to gain this much, through its ripples
_HEAVY = 0.8  # an inflow this large explains a level that does not fall
# A pump that takes this share of the inflow, or of its own flow if that is less, is working. With a
# blocked ejector it can take no more than the inflow.
_WORKS = 0.5

_STARVED_S = 40 * MINUTE_S  # even a weak ejector moves the level in this time
_LONGEST_REST_S = 75 * MINUTE_S  # longer than the longest leg, so by then no result is coming
_STILL_LEGS = 2  # after a fresh prime, a working pump has moved the level well within these
_FELL_M = 0.07  # more than what is left of the ripples

# The level stalls at the bottom of an empty sump, which shows how far a transmitter is off.
_CLEAN_FALL_M = 0.5  # it must first fall this far, which shows that the ejector is strong enough
_BOTTOM_WITHIN = 0.4  # of the way from the stop level to the start level; higher is no bottom
# An empty sump stalls no lower the second time, though a drifting gauge may show it higher.
_SAME_BOTTOM_M = (-0.04, 0.3)

# With floats alone, the pump has failed if the start float stays wet, or an upper float closes.
_LATE = 0.08  # of the way to the stop level: by then, any float would have opened
_NO_BOBBING_S = 10 * MINUTE_S  # a float that was dry for less is only bobbing
_UNDER_WAY_S = 3 * MINUTE_S  # until then, the pump has not had time to turn the level
_PRIMES_A_PUMP = 2  # one that is lost may be chance
_MOST_PRIMES = 2 * _PRIMES_A_PUMP  # after both pumps' tries, stopping only lets the water gain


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
        memory: "DeliveryMemory",
    ) -> None:
        self._gauge, self._level, self._balance = gauge, level, balance
        self._alarms, self._memory = alarms, memory
        self.state: DeliveryState = "watching"
        self.failed = self.hand_over = False
        self.bottom_m: float | None = None
        self._stalled_m: float | None = None
        self._rest_m3h = balance.inflow_m3h  # as last measured with the pumps at rest
        self._state_s = self._pumping_s = self._primed_at_m = self._peak_m = 0.0
        self._primes = 0

    def blocked(self) -> bool:
        return bool(self._memory.get("ejector_blocked"))

    def storm(self) -> bool:
        """More comes in than one pump can take."""
        return self._rest_m3h > self._balance.pump_m3h

    def by_gauge(
        self, running: int, sagging: bool, proven: bool, has_ejector: bool, dt_s: float
    ) -> None:
        """`sagging` is of the intake well. `proven` says that a flow sensor sees the water move."""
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
            self._retry(sagging, proven, has_ejector)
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
        self._primes, self._primed_at_m = self._primes + 1, late_m
        if self._primes <= _MOST_PRIMES and not proven:
            self.hand_over = self._primes == _PRIMES_A_PUMP
            self._enter("resting")

    def _begin_step(self, running: int, dt_s: float) -> None:
        self.failed, self.hand_over, self.bottom_m = False, False, None
        self._state_s += dt_s
        self._pumping_s = self._pumping_s + dt_s if running else 0.0
        if self.blocked():
            self._alarms.report("ejector_blocked")

    def _enter(self, state: "DeliveryState") -> None:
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
        """Rest the pump if the level has stalled, or gains far more than it should."""
        balance = self._balance
        if self._has_stalled(sagging):
            self._meet_stall(self._gauge.smooth_m)
        elif balance.news and not (sagging or proven):
            expected_m3h = self._rest_m3h - balance.pumps * balance.pump_m3h
            if balance.net_m3h - expected_m3h > _SURPRISE * balance.pump_m3h:
                self._enter("resting")

    def _has_stalled(self, sagging: bool) -> bool:
        """A heavy inflow, a blocked ejector or an overflow explains a level that stands still."""
        level, balance = self._level, self._balance
        if min(self._rest_m3h, balance.inflow_m3h) > _HEAVY * balance.pump_m3h:
            return False
        if self._pumping_s <= level.leg_s or self.blocked() or level.level_m >= level.flood_m:
            return False
        if sagging:  # a weak ejector lowers the level slowly, and the intake well gives the rest
            return min(self._gauge.still_s, self._pumping_s) > _STARVED_S
        return level.unseen_fall_m > UNSEEN_FALL_M

    def _meet_stall(self, level_m: float) -> None:
        """Two stalls at the same low level are the bottom of the sump."""
        lowest_m, highest_m = _SAME_BOTTOM_M
        if self._stalled_m is not None and lowest_m < level_m - self._stalled_m < highest_m:
            self.bottom_m, self._stalled_m = level_m, None
        else:
            self._stalled_m = level_m if self._may_be_the_bottom() else None
            self._enter("resting")

    def _may_be_the_bottom(self) -> bool:
        """A weak ejector stalls too, and taking that for an empty sump would flood it."""
        level = self._level
        low = level.level_m < level.floats_m[STOP] + _BOTTOM_WITHIN * level.band_m
        return low and self._peak_m - self._gauge.smooth_m > _CLEAN_FALL_M

    def _retry(self, sagging: bool, proven: bool, has_ejector: bool) -> None:
        """The pump has been primed again. Wait for the level to fall, rise, or stay where it is."""
        balance, gauge = self._balance, self._gauge
        self._peak_m = max(self._peak_m, gauge.smooth_m)
        patience_s = _STARVED_S if sagging else _STILL_LEGS * self._level.leg_s
        if gauge.smooth_m < self._peak_m - _FELL_M:
            self._enter("watching")
        elif balance.news and balance.pumps:
            self._judge(balance.net_m3h, proven, has_ejector)
        elif min(gauge.still_s, self._pumping_s) >= patience_s:
            self._judge(0.0, proven, has_ejector)

    def _judge(self, net_m3h: float, proven: bool, has_ejector: bool) -> None:
        """Compare `net_m3h`, which the sump gains with the pump on, with its gain at rest."""
        balance = self._balance
        self._enter("watching")
        delivered_m3h = self._rest_m3h - net_m3h
        heavy = self._rest_m3h > _HEAVY * balance.pump_m3h
        if heavy or net_m3h >= 0:
            self._stalled_m = None  # so the stall was not the bottom
        if self.storm():  # it may still be growing, so no pump is blamed, or rested again for it
            self._rest_m3h = max(self._rest_m3h, net_m3h + balance.pumps * balance.pump_m3h)
        elif delivered_m3h < min(self._rest_m3h, balance.pump_m3h) * _WORKS:
            self.failed = not proven
        elif 0 <= net_m3h < _STILL * balance.pump_m3h and not heavy:
            # It takes the inflow, and nothing from storage.
            self._memory["ejector_blocked"] = has_ejector
            self.failed = not (has_ejector or proven)  # with no ejector, only the pump is left
