"""Whether a well still answers the vacuum.

A silted well keeps its noise and stays at the target, just as a healthy one does under the depth
loop. So when a reading stands still while the ground should be moving, it is put on trial: the
loop aims a little deeper. A live well follows. A dead one lets the vacuum climb, and stays.
"""

from wellpoint.control.signals import follow
from wellpoint.units import HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.wellpoints.well import Well

TRIAL_DEPTH_M = 0.05  # the extra depth asked for: enough to see, and it costs little
_SMOOTH_S = 10 * MINUTE_S  # so that only a real move counts as an answer
_ANSWER_M = 0.02  # several times what is left of the noise
# A sound well can stand still for this long, plus a share of its lag.
_LEAST_STILL_S = HOUR_S
_STILL_LAGS = 0.3
# After that, any one of these is suspicious.
_VACUUM_MOVED_M = 0.3  # the vacuum has moved this far, and the well has not
_FLOW_MOVED = 0.25  # the discharge has moved by this share
_UNMETERED_S = 12 * HOUR_S  # nothing could show such a change, so it is tried twice a day
# The extra pull is summed, in metres times seconds. By this share of its lag, and this much more,
# a live well has moved ten times the answer.
_VERDICT_LAGS = 0.25
_LEAST_PULL_M_S = 1200
# A trial that gets no such pull in this time is given up: the unit has no more vacuum to give.
_TRIAL_LAGS = 3
_LEAST_TRIAL_S = 3 * HOUR_S


class Answer:
    """`on_trial` asks for the deeper aim. `silent` is the verdict, on the step that gives it."""

    def __init__(self, well: "Well") -> None:
        self._well = well
        self._depth_m: float | None = None
        self._mark_m = self._mark_vacuum_m = self._mark_flow = 0.0  # when it last moved
        self._still_s = self._pull_m_s = 0.0
        self.on_trial = self.silent = False

    def watch(self, vacuum_m: float, may_try: bool, dt_s: float) -> None:
        well, first, self.silent = self._well, self._depth_m is None, False
        if well.depth_m is None:
            self._depth_m, self.on_trial = None, False
            return
        self._depth_m = follow(self._depth_m, well.quick_m, dt_s, _SMOOTH_S)
        self._still_s += dt_s
        moved = abs(self._depth_m - self._mark_m) > _ANSWER_M
        if first or moved or well.away_s or not (may_try and well.lag.known):
            self._mark_m = self._depth_m
            self._begin(vacuum_m, False)
        elif self.on_trial:
            self._judge(vacuum_m, dt_s)
        elif self._is_suspicious(vacuum_m):
            # Vacuum that has been added already counts towards the trial.
            self._begin(min(vacuum_m, self._mark_vacuum_m), True)

    def _begin(self, vacuum_m: float, on_trial: bool) -> None:
        self._mark_vacuum_m, self._mark_flow = vacuum_m, self._well.by_meter.flow or 0
        self.on_trial, self._still_s, self._pull_m_s = on_trial, 0.0, 0.0

    def _is_suspicious(self, vacuum_m: float) -> bool:
        by_meter = self._well.by_meter
        if self._still_s < _LEAST_STILL_S + _STILL_LAGS * self._well.lag.seconds:
            return False
        if not by_meter.usable and self._still_s > _UNMETERED_S:
            return True
        flow_change = abs((by_meter.flow or 0) - self._mark_flow)
        if by_meter.usable and flow_change > _FLOW_MOVED * self._mark_flow:
            return True
        return abs(vacuum_m - self._mark_vacuum_m) > _VACUUM_MOVED_M

    def _judge(self, vacuum_m: float, dt_s: float) -> None:
        lag_s = self._well.lag.seconds
        self._pull_m_s += (vacuum_m - self._mark_vacuum_m) * dt_s
        self.silent = self._pull_m_s > _VERDICT_LAGS * lag_s + _LEAST_PULL_M_S
        if self.silent or self._still_s > _TRIAL_LAGS * lag_s + _LEAST_TRIAL_S:
            self._begin(vacuum_m, False)
