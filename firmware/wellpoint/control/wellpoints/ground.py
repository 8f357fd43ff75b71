"""The ground model: how late a well follows the vacuum, and how hard the water is to draw."""

from wellpoint.control.signals import clamp, follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

_STRIDE_M = 0.15  # the lag is measured over each such fall of the well: far more than its noise
_LEAST_PULL_M = 0.1  # of vacuum over depth. Below it, the well is coasting on an earlier pull
# The steepest stride is the one that could make a loop hunt, so that one counts. Later ones may
# raise the lag a little, so that a single false stride is forgotten.
_LAG_GROWTH = 1.02
_UNKNOWN_LAG_S = 3600
_SWING_M = 0.025  # either side of the target: several times the noise that is left
_LONGEST_SWING_S = 14400  # from side to side; a tide takes longer
_CALMING = 0.75  # of the gain, at each swing after the first two
_LEAST_SHARE = 0.35
_FORGET_SWING_S = 345600

_SMOOTH_S = 600  # evens out a ragged meter
_SMOOTH_LAGS = 0.2  # the flow leaps at each step of speed, and takes this long to settle
_LONGEST_SMOOTH_S = 14400
_FIRST_LOOK_S = 7200  # at the target, while the vacuum comes down from the drawdown
_FIRST_LOOK_LAGS = 0.5
_UNLEARNED = (0, 0, 0)  # the resistance, the usual flow, and for how long they have been learned
_QUICK_S = 1800
_USUAL_S = 172800  # so slow that a drift of a centimetre an hour gets well ahead of it
# How slowly the usual flow follows, in smoothing times. It keeps up as the ground drains, but a
# change of the site must last before it is learned.
_EASING_SMOOTHS = 0.6
_CHANGING_SMOOTHS = 4
_ROUGHLY = 0.5  # of a change: the flow may also have eased by this much, hidden behind it


class Lag:
    """`seconds` is how long one metre of pull takes to lower the well by one metre."""

    def __init__(self, memory: "Table", key: str) -> None:
        self._memory, self._key = memory, key
        self._mark_m: float | None = None
        self._pull_m_s = 0.0
        self.known = key in memory
        # Release 1.0.0 remembered the time of the first drawdown, which is much the same.
        self.seconds: float = memory.get(key) or memory.get("drawdown_s") or _UNKNOWN_LAG_S

    def learn(self, vacuum_m: float, depth_m: float, dt_s: float) -> None:
        if self._mark_m is None or depth_m < self._mark_m - _STRIDE_M / 2:
            self._mark_m, self._pull_m_s = depth_m, 0.0
        if vacuum_m - depth_m < _LEAST_PULL_M:
            self._mark_m = None
            return
        self._pull_m_s += (vacuum_m - depth_m) * dt_s
        if depth_m - self._mark_m >= _STRIDE_M:
            lag_s = self._pull_m_s / (depth_m - self._mark_m)
            self.seconds = min(lag_s, self.seconds * _LAG_GROWTH) if self.known else lag_s
            self._memory[self._key], self.known, self._mark_m = round(self.seconds), True, None

    def break_off(self) -> None:
        self._mark_m = None


class Swing:
    """A slow standpipe adds a second lag, which shows only as a swing about the target."""

    def __init__(self) -> None:
        self._share = 1.0
        self._side = self._swings = 0
        self._since_s = 0.0

    def gain_share(self, short_m: float, lag_s: float, dt_s: float) -> float:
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
    """Vacuum less depth is close to a resistance times the flow. This learns it, and watches it.

    The flow is the discharge, or another well's own vacuum less depth. `surplus_m` is how far
    vacuum less depth is above what the resistance gives.

    When the site changes, flow and resistance move opposite ways: rain or more wellpoints give more
    water more easily, and trimmed ones give less. When a reading drifts, the depth loop follows it,
    and they move the same way. `unexplained_m` is the surplus that no such change explains.
    """

    def __init__(self, memory: "Table", key: str, least_change: float) -> None:
        """The flow must move by the share `least_change` to be a change of the site."""
        self._memory, self._key, self._least_change = memory, key, least_change
        self.break_off()

    def break_off(self) -> None:
        self._pull_m: float | None = None
        self.flow: float | None = None
        self.surplus_m = self.unexplained_m = self._seen_s = self._smooth_s = 0.0
        self.usable = self._flowing = self._learning = False

    def usual(self) -> float | None:
        """Metres for each unit of flow."""
        usual = self._memory.get(self._key)
        return usual and usual[0]

    def measure(
        self, pull_m: float, flow: float, least_flow: float, lag_s: float, dt_s: float
    ) -> None:
        self._seen_s += dt_s
        if flow < least_flow:  # water does not run back out of the wellpoints
            pull_m = max(0.0, pull_m)
        smooth_s = clamp(_SMOOTH_LAGS * lag_s, _SMOOTH_S, _LONGEST_SMOOTH_S)
        smooth_s = self._smooth_s = min(self._seen_s / 4, smooth_s)
        pull_m = self._pull_m = follow(self._pull_m, pull_m, dt_s, smooth_s)
        flow = self.flow = follow(self.flow, flow, dt_s, smooth_s)
        self._flowing = flow > least_flow
        resistance, usual_flow, learned_s = self._memory.get(self._key, _UNLEARNED)
        self._learning = learned_s < _FIRST_LOOK_S + _FIRST_LOOK_LAGS * lag_s
        self.usable = self._flowing and not self._learning and self._seen_s > _QUICK_S
        self.surplus_m = self.unexplained_m = 0.0
        if self.usable:
            self.surplus_m = pull_m - resistance * flow
            before = usual_flow + _ROUGHLY * (usual_flow - flow)
            low, high = (flow, before) if flow < before else (before, flow)
            self.unexplained_m = pull_m - clamp(pull_m, resistance * low, resistance * high)

    def learn(self, dt_s: float) -> None:
        pull_m, flow = self._pull_m, self.flow
        if not (self._flowing and flow and pull_m and pull_m > 0):
            return
        usual = self._memory.setdefault(self._key, [pull_m / flow, flow, 0])
        resistance, usual_flow, learned_s = usual
        usual[2] = min(learned_s + round(dt_s), _USUAL_S)
        more, flow_lag_s = flow / usual_flow - 1, self._smooth_s + _QUICK_S
        if abs(more) > self._least_change and more * self.surplus_m < 0:
            usual[1] = follow(usual_flow, flow, dt_s, _CHANGING_SMOOTHS * flow_lag_s)
            explained_m = self.surplus_m - self.unexplained_m
            resistance += explained_m / usual_flow * dt_s / (_CHANGING_SMOOTHS * flow_lag_s)
        else:
            usual[1] = follow(usual_flow, flow, dt_s, _EASING_SMOOTHS * flow_lag_s)
        usual[0] = follow(resistance, pull_m / flow, dt_s, _QUICK_S if self._learning else _USUAL_S)

    def forget(self) -> None:
        self._memory.pop(self._key, None)
        self.break_off()
