"""Which of the sump's level sensors lies, by the balance. docs/sump.md has the reasoning."""

from wellpoint.control.sump.floats import FLOATS, HIGH, START, STOP
from wellpoint.units import HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.sump.balance import Balance
    from wellpoint.control.sump.floats import Floats
    from wellpoint.control.sump.gauge import LevelGauge
    from wellpoint.control.sump.level import Level
    from wellpoint.shapes.memory import SumpDiagnosisMemory

# A gauge is stuck if it misses both a rise and a fall that the balance expects, or one large fall.
UNSEEN_FALL_M = 0.18  # three times what it takes for the gauge to count as moving
_UNSEEN_RISE_M = 0.55  # more than an empty intake well could take before the level rises
_UNSEEN_FOR_SURE_M = 1  # by then the pump has been primed again, so the fault is not the pump's
_ALIVE_M = 0.3  # far more than ripples: a stuck gauge that moves this far has come free
_IN_LINE_M = 0.2  # a gauge that is off by less is right, as nearly as floats can tell
# The balance alone keeps the level within this much, for this long.
_RECKONED_WITHIN_M = 1
_RECKONING_LASTS_S = 3 * HOUR_S

_HANGS_WITHIN_M = 0.3  # of its level: floats are hung by hand, and switch late both ways
_PASSED_M = 0.45  # the water has gone half as far again past a float, and it has not switched
_SPLASH_S = 30  # a float that is back this soon was only splashed
# The pump stops at the stop float, so a sound one is wet again in minutes, and surely in an hour.
_SOON_WET_S = 15 * MINUTE_S
_SURELY_WET_S = HOUR_S
# A cycle that took this many times the volume between the floats has passed one of them. It is the
# balance's own error, so less will do if it happens twice running.
_PAST_ONCE = 1.18
_PAST_TWICE = 1.05


class SumpDiagnosis:
    """`wet` has the floats that are believed, and `switched` one of them that has just changed."""

    def __init__(
        self,
        gauge: "LevelGauge",
        floats: "Floats",
        level: "Level",
        alarms: "Alarms",
        memory: "SumpDiagnosisMemory",
    ) -> None:
        self._gauge, self._floats, self._level = gauge, floats, level
        self._alarms, self._memory = alarms, memory
        self.wet: list[bool | None] = [None, None, None]
        self.switched: int | None = None
        self._missed: int | None = None
        # The float on whose word alone the gauge has been corrected, and the correction before.
        self._on_trial: int | None = None
        self._was_off_m, self._tried_s = 0.0, 0
        self._gauge_was_dead = False
        self._worked_s: int | None = None

    def relearn(self) -> None:
        self._memory.pop("off_m", None)
        self._memory.pop("stuck_at_m", None)
        self._memory.pop("stuck_float", None)
        self._on_trial = None

    def off_m(self) -> float:
        """How far the gauge reads high."""
        return self._memory.get("off_m", 0.0)

    def gauge_works(self) -> bool:
        return self._gauge.level_m is not None and "stuck_at_m" not in self._memory

    def check(self, balance: "Balance", bottom_m: float | None, blocked: bool) -> None:
        """`bottom_m` is what the gauge read with the sump empty. `blocked` is of the ejector."""
        if self._gauge.level_m is not None:
            self._check_gauge(self._gauge.level_m, bottom_m, blocked)
        self._gauge_was_dead = self._gauge.level_m is None
        if not self._gauge_was_dead:
            self._worked_s = self._alarms.now_s
        if self._floats.fitted:
            self._check_floats(balance)

    def _check_floats(self, balance: "Balance") -> None:
        memory = self._memory
        self.switched = self._floats.switched
        if self.switched is not None and self.switched == memory.get("stuck_float"):
            del memory["stuck_float"]
            self.switched = None  # it may have been freed by hand, at any level
        if self.gauge_works():
            self._check_floats_by_gauge((self._gauge.level_m or 0) - self.off_m())
        else:
            self._check_floats_by_order()
            self._check_floats_by_cycle(balance)
        stuck = memory.get("stuck_float")
        for index in (STOP, START, HIGH):
            self.wet[index] = None if index == stuck else self._floats.wet[index]
        if stuck is not None:
            self._report_float(stuck)
            self.switched = None if self.switched == stuck else self.switched

    def _report_float(self, stuck: int) -> None:
        # A wet start float over a dry stop float may yet turn out to be the stop float's fault.
        unsure = stuck == START and self._floats.wet[START] and self._floats.wet[STOP] is False
        if not unsure or self._alarms.stands("sensor_stuck:start_float"):
            self._alarms.report("sensor_stuck:" + FLOATS[stuck])

    def _check_gauge(self, reading_m: float, bottom_m: float | None, blocked: bool) -> None:
        stuck_at_m = self._memory.get("stuck_at_m")
        if stuck_at_m is None:
            self._find_offset(reading_m, bottom_m)
        elif abs(reading_m - stuck_at_m) > _ALIVE_M:
            self.relearn()
        else:
            self._alarms.report("sensor_stuck:sump_level_m")
            return
        if self._is_stuck(reading_m) and not blocked:
            self._memory["stuck_at_m"] = reading_m
        elif self.off_m() and (self._on_trial is None or self._was_off_m):
            # One float's word alone raises no alarm, since that float may be the liar.
            self._alarms.report("sensor_suspect:sump_level_m")

    def _find_offset(self, reading_m: float, bottom_m: float | None) -> None:
        """A gauge that is off still follows the water, so it is corrected and used."""
        reckoned_m = self._level.level_m
        if self._gauge.leap_m:
            self._correct(self.off_m() + self._gauge.leap_m)
        elif self._gauge_was_dead and abs(reading_m - reckoned_m) < abs(self.off_m()) / 2:
            self._correct(0.0)  # it is back, and nearer right than wrong: it has been mended
        elif self._gauge_was_dead and self._is_back_wrong(reading_m):
            self._correct(reading_m - reckoned_m)
        elif bottom_m is not None:
            self._correct(bottom_m)

    def _is_stuck(self, reading_m: float) -> bool:
        """A sump that overflows stands still too, and must never pass for a fault of its gauge."""
        level = self._level
        both_ways = level.unseen_rise_m > _UNSEEN_RISE_M and level.unseen_fall_m > UNSEEN_FALL_M
        overflowing = reading_m > level.flood_m and not self.off_m()
        return (both_ways or level.unseen_fall_m > _UNSEEN_FOR_SURE_M) and not overflowing

    def _is_back_wrong(self, reading_m: float) -> bool:
        """Whether a gauge that was dead has come back far from where the water must be.

        Only a reckoning that is recent, or that floats have kept right, can say so.
        """
        miss_m = reading_m - self.off_m() - self._level.level_m
        if self._worked_s is None or abs(miss_m) < _RECKONED_WITHIN_M:
            return False
        return self._floats.fitted or self._alarms.now_s - self._worked_s < _RECKONING_LASTS_S

    def _correct(self, off_m: float) -> None:
        self._memory["off_m"] = off_m if abs(off_m) > _IN_LINE_M else 0.0

    def _check_floats_by_gauge(self, level_m: float) -> None:
        """A float that disagrees is obeyed, which moves the water back across it.

        If it then switches again it is alive, and the gauge is off. A stuck one never does.
        """
        floats_m, switched = self._level.floats_m, self.switched
        if switched is not None:
            self._meet_float(switched)
            return
        for index in (STOP, START, HIGH):
            wet, above_m = self._floats.wet[index], level_m - floats_m[index]
            if wet is not None and (-above_m if wet else above_m) > _PASSED_M:
                self._memory.setdefault("stuck_float", index)
                if index == self._on_trial:
                    self._on_trial = None
                    self._correct(self._was_off_m)

    def _meet_float(self, index: int) -> None:
        """A float has switched, so the water is at its level. See whether the gauge agrees."""
        tried, self._on_trial, now_s = self._on_trial, None, self._alarms.now_s
        splashed = index == tried and now_s - self._tried_s < _SPLASH_S
        if splashed or tried not in (None, index):  # the last float's word does not stand
            self._correct(self._was_off_m)
        reading_m = self._gauge.level_m or 0
        miss_m = reading_m - self.off_m() - self._level.floats_m[index]
        if splashed or abs(miss_m) <= _HANGS_WITHIN_M:
            return
        if self._level.measured:
            self._on_trial, self._tried_s, self._was_off_m = index, now_s, self.off_m()
            self._correct(self.off_m() + miss_m)
        else:  # it had already missed a rise
            self._memory["stuck_at_m"] = reading_m

    def _check_floats_by_order(self) -> None:
        """A wet float above a dry one is impossible, so one of the two lies."""
        memory, (stop, start, high) = self._memory, self._floats.wet
        if stop is False and start:
            dry_s = self._alarms.now_s - self._floats.switched_s[STOP]
            late = dry_s > (_SOON_WET_S if self.switched == START else _SURELY_WET_S)
            stop_lies = late or high or memory.get("stuck_float") == STOP
            memory["stuck_float"] = STOP if stop_lies else START
        elif stop is False and high:
            memory["stuck_float"] = HIGH
        elif start is False and self.switched == HIGH and not high:
            memory["stuck_float"] = START
        elif start is False and high and "stuck_float" not in memory:
            self._alarms.report("floats_disagree")

    def _check_floats_by_cycle(self, balance: "Balance") -> None:
        """A float that was waited for in vain is stuck, if the whole cycle says it was passed."""
        level = self._level
        if self.switched is not None and self.switched == self._missed:
            self._missed = None
        if level.missed is None:
            return
        passed = balance.rest_m / level.band_m
        if passed > (_PAST_TWICE if level.missed == self._missed else _PAST_ONCE):
            self._memory.setdefault("stuck_float", level.missed)
        self._missed = level.missed if passed > _PAST_TWICE else None
