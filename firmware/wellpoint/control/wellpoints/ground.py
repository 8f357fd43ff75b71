"""The ground model: how late a well follows the vacuum, and how hard the water is to draw.

The pull is the vacuum less the depth to water, in metres. It is what draws the water.
"""

from wellpoint.control.signals import clamp, follow
from wellpoint.units import DAY_S, HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from wellpoint.shapes.memory import WellMemory

_STRIDE_M = 0.15  # the lag is measured over each such fall of the well: far more than its noise
_SET_BACK_M = _STRIDE_M / 2  # a rise of this much is rain, and spoils the stride
_LEAST_PULL_M = 0.1  # with less, a well that falls is still answering an earlier pull
# The steepest stride is the one that could make a loop hunt, so that one counts. Later ones may
# raise the lag a little, so that a single false stride is forgotten.
_LAG_GROWTH = 1.02
_UNKNOWN_LAG_S = HOUR_S  # gives a gain that is safe in quick ground, and of use in slow

_SWING_M = 0.025  # either side of the target: several times the noise that is left
_LONGEST_SWING_S = 4 * HOUR_S  # from side to side; a tide takes longer
_CALMING = 0.75  # the gain is cut to this share at each swing after the first two
_LEAST_SHARE = 0.35  # so that a loop that has been calmed can still meet a storm
_FORGET_SWING_S = 4 * DAY_S  # the gain comes back slowly, in case the standpipe has been cleaned

# Pull and flow are smoothed alike. The flow leaps at each step of speed, and settles in a share of
# the ground's lag.
_SMOOTH_LAGS = 0.2
_LEAST_SMOOTH_S = 10 * MINUTE_S  # evens out a ragged meter
_LONGEST_SMOOTH_S = 4 * HOUR_S  # so that a drift shows on the same day
_EARLY_SMOOTH_SHARE = 1 / 4  # of the time watched so far, so that the first samples soon fade
# The resistance is learned quickly at first, while the vacuum comes down from the drawdown.
_FIRST_LOOK_S = 2 * HOUR_S
_FIRST_LOOK_LAGS = 0.5
_QUICK_S = 30 * MINUTE_S
_USUAL_S = 2 * DAY_S  # from then on: so slow that a drift of 1 cm an hour gets well ahead of it
_MOST_LEARNED_S = 2 * DAY_S  # past any first look but the slowest, so counting stops here
_UNLEARNED = (0, 0, 0)  # the resistance, the usual flow, and for how long they have been learned
# The usual flow follows the flow with a lag, which is so many times the smoothing time.
_ORDINARY_FLOW_LAG = 0.6  # short, so that it keeps up as the ground drains
_CHANGED_FLOW_LAG = 4  # long, so that a change of the site must last before it is learned
# The usual flow has already followed part of a change, so the change is taken as larger by this.
_HIDDEN_CHANGE = 0.5


class Lag:
    """`seconds` is how long one metre of pull takes to lower the well by one metre."""

    def __init__(self, memory: "WellMemory", guess_s: float | None) -> None:
        self._memory = memory
        self._mark_m: float | None = None  # the depth at which this stride began
        self._pull_m_s = 0.0  # summed over the stride
        self.known = "lag_s" in memory
        self.seconds: float = memory.get("lag_s") or guess_s or _UNKNOWN_LAG_S

    def learn(self, vacuum_m: float, depth_m: float, dt_s: float) -> None:
        if self._mark_m is None or depth_m < self._mark_m - _SET_BACK_M:
            self._mark_m, self._pull_m_s = depth_m, 0.0
        if vacuum_m - depth_m < _LEAST_PULL_M:
            self._mark_m = None
            return
        self._pull_m_s += (vacuum_m - depth_m) * dt_s
        if depth_m - self._mark_m >= _STRIDE_M:
            lag_s = self._pull_m_s / (depth_m - self._mark_m)
            self.seconds = min(lag_s, self.seconds * _LAG_GROWTH) if self.known else lag_s
            self._memory["lag_s"], self.known, self._mark_m = round(self.seconds), True, None

    def break_off(self) -> None:
        self._mark_m = None


class Swing:
    """A slow standpipe adds a second lag, which shows only as a swing about the target."""

    def __init__(self) -> None:
        self._share = 1.0
        self._side = self._swings = 0
        self._since_s = 0.0

    def gain_share(self, short_m: float, lag_s: float, dt_s: float) -> float:
        """How much of its gain the depth loop should use: less, each time that the well swings."""
        self._since_s += dt_s
        side = 1 if short_m > _SWING_M else -1 if short_m < -_SWING_M else self._side
        if side != self._side:
            self._swings = self._swings + 1 if self._since_s < min(lag_s, _LONGEST_SWING_S) else 0
            self._side, self._since_s = side, 0.0
            if self._swings > 1:
                self._share = max(_LEAST_SHARE, _CALMING * self._share)
        self._share = follow(self._share, 1.0, dt_s, _FORGET_SWING_S)
        return self._share


class Resistance:
    """The pull is close to a resistance times the flow. This learns it, and watches it.

    The flow is the discharge. Where a well is checked by its neighbour instead, the neighbour's
    pull stands for the flow. `surplus_m` is how far the pull is above what the resistance gives.
    It means something only while the relation is `usable`.

    When the site changes, flow and resistance move opposite ways: rain or more wellpoints give more
    water more easily, and trimmed ones give less. When a reading drifts, the depth loop follows it,
    and they move the same way. `unexplained_m` is the surplus that no such change explains.
    """

    def __init__(
        self, memory: "WellMemory", key: 'Literal["by_meter", "by_neighbour"]', least_change: float
    ) -> None:
        """The flow must move by the share `least_change` to be a change of the site."""
        self._memory, self._key, self._least_change = memory, key, least_change
        self.break_off()

    def break_off(self) -> None:
        self._pull_m: float | None = None
        self.flow: float | None = None
        self.surplus_m = self.unexplained_m = self._seen_s = self._smooth_s = 0.0
        self.usable = self._flowing = self._learning = False

    def usual(self) -> float:
        """Metres of pull for each unit of flow, or 0 if it has not been learned."""
        return self._memory.get(self._key, _UNLEARNED)[0]

    def measure(
        self, pull_m: float, flow: float, least_flow: float, lag_s: float, dt_s: float
    ) -> None:
        self._seen_s += dt_s
        if flow < least_flow:  # water does not run back out of the wellpoints
            pull_m = max(0.0, pull_m)
        smooth_s = clamp(_SMOOTH_LAGS * lag_s, _LEAST_SMOOTH_S, _LONGEST_SMOOTH_S)
        smooth_s = self._smooth_s = min(_EARLY_SMOOTH_SHARE * self._seen_s, smooth_s)
        pull_m = self._pull_m = follow(self._pull_m, pull_m, dt_s, smooth_s)
        flow = self.flow = follow(self.flow, flow, dt_s, smooth_s)
        self._flowing = flow > least_flow
        resistance, usual_flow, learned_s = self._memory.get(self._key, _UNLEARNED)
        self._learning = learned_s < _FIRST_LOOK_S + _FIRST_LOOK_LAGS * lag_s
        self.usable = self._flowing and not self._learning and self._seen_s > _QUICK_S
        self.surplus_m = self.unexplained_m = 0.0
        if self.usable:
            self.surplus_m = pull_m - resistance * flow
            # A change of the site leaves the pull between what the old flow and the new would need.
            old_flow = usual_flow + _HIDDEN_CHANGE * (usual_flow - flow)
            low, high = (flow, old_flow) if flow < old_flow else (old_flow, flow)
            self.unexplained_m = pull_m - clamp(pull_m, resistance * low, resistance * high)

    def learn(self, dt_s: float) -> None:
        """Call after `measure`, while the well is believed and at its target."""
        pull_m, flow = self._pull_m, self.flow
        if not (self._flowing and flow and pull_m and pull_m > 0):
            return
        resistance, usual_flow, learned_s = self._memory.get(self._key) or (pull_m / flow, flow, 0)
        change, flow_lag_s = flow / usual_flow - 1, self._smooth_s + _QUICK_S
        site_has_changed = abs(change) > self._least_change and change * self.surplus_m < 0
        flow_lag_s *= _CHANGED_FLOW_LAG if site_has_changed else _ORDINARY_FLOW_LAG
        if site_has_changed:
            # As the new flow becomes the usual, it stops explaining the surplus. So the resistance
            # takes that surplus up at the same pace, as metres for each unit of the usual flow.
            explained_m = self.surplus_m - self.unexplained_m
            resistance += explained_m / usual_flow * dt_s / flow_lag_s
        self._memory[self._key] = (
            follow(resistance, pull_m / flow, dt_s, _QUICK_S if self._learning else _USUAL_S),
            follow(usual_flow, flow, dt_s, flow_lag_s),
            min(learned_s + round(dt_s), _MOST_LEARNED_S),
        )

    def forget(self) -> None:
        self._memory.pop(self._key, None)
        self.break_off()
