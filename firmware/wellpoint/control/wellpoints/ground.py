"""The ground model: how late a well follows the vacuum, and how hard the water is to draw."""

from wellpoint.control.signals import follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

_STRIDE_M = 0.15  # the lag is measured over each such fall of the well: far more than its noise
_LEAST_PULL_M = 0.1  # of vacuum over depth. Below it, the well is coasting on an earlier pull
# The steepest stride is the one that could make a loop hunt, so that one counts. Later ones may
# raise the lag a little, so that a single false stride is forgotten.
_LAG_GROWTH = 1.02
_UNKNOWN_LAG_S = 3600
_SMOOTH_S = 600  # evens out a ragged meter, and the ground's answer to each step of speed
_SITE_CHANGE = 0.05  # of the flow
_SITE_S = 1800  # a change of the site is learned this quickly
_USUAL_S = 172800  # anything else so slowly that a drift of a centimetre an hour shows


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


class Resistance:
    """Vacuum less depth is close to a resistance times the flow. This learns it, and watches it.

    The flow is the discharge, or another well's own vacuum less depth. `surplus_m` is how far
    vacuum less depth is above what the flow explains, and `more` how far the flow is above the usual.

    When the site changes, flow and resistance move opposite ways: rain or more wellpoints give more
    water more easily, and trimmed ones give less. When the well's reading drifts, the depth loop
    follows it, and they move the same way. So `site_changed` tells the two apart.
    """

    def __init__(self, memory: "Table", key: str) -> None:
        self._memory, self._key = memory, key
        self.break_off()

    def usual(self) -> float | None:
        """Metres for each unit of flow."""
        usual = self._memory.get(self._key)
        return usual and usual[0] / usual[1]

    def measure(self, pull_m: float, flow: float, least_flow: float, dt_s: float) -> None:
        self._pull_m = follow(self._pull_m, pull_m, dt_s, _SMOOTH_S)
        self.flow = follow(self.flow, flow, dt_s, _SMOOTH_S)
        self._flowing = self.flow > least_flow
        usual = self._memory.get(self._key)
        self.usable = bool(usual) and self._flowing
        self.more = self.flow / usual[1] - 1 if usual and self.usable else 0.0
        self.surplus_m = self._pull_m - usual[0] * (1 + self.more) if usual and self.usable else 0.0
        self.site_changed = abs(self.more) > _SITE_CHANGE and self.more * self.surplus_m < 0

    def learn(self, quickly: bool, dt_s: float) -> None:
        if not (self._flowing and self.flow and self._pull_m and self._pull_m > 0):
            return
        usual = self._memory.setdefault(self._key, [self._pull_m, self.flow])
        lag_s = _SITE_S if quickly else _USUAL_S
        usual[0] = follow(usual[0], self._pull_m, dt_s, lag_s)
        usual[1] = follow(usual[1], self.flow, dt_s, lag_s)

    def break_off(self) -> None:
        self._pull_m: float | None = None
        self.flow: float | None = None
        self.surplus_m = self.more = 0.0
        self.usable = self.site_changed = self._flowing = False

    def forget(self) -> None:
        self._memory.pop(self._key, None)
        self.break_off()
