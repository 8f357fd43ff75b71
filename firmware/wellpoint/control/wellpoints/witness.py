"""What the flow says of a well's probe.

The pull is the vacuum less the depth to water, and it rises and falls with the flow. The flow is
the discharge, or another well's pull. When a probe drifts, the depth loop follows it, and the pull
moves by more than the flow explains. When the site changes, it is the flow that moves too much.
"""

from wellpoint.control.signals import clamp, follow
from wellpoint.units import DAY_S, HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.shapes.memory import WellMemory, WitnessMemory

DRIFT_M = 0.11  # more than settled ground strays in a day, and less than half of what would flood
_SMOOTH_S = 1.5 * HOUR_S  # evens out the rush of water at each step of the speed
_QUICK_S = 2 * HOUR_S  # the usual values follow this closely until the relation is steady
_STEADY_S = 12 * HOUR_S  # within half of the drift for this long, and so through a whole tide
_LEAST_FLOW = 0.1  # of either kind. Less is mostly the sensor's error
_MOST_SLOPE = 2.5  # as seen in a well that a tight layer parts from the filters
_NOISE_M2 = 0.001  # the slope stays near 1 until the pull has moved by more than the root of this


class Witness:
    """`miss_m` is how far the pull is above what the flow explains, once the relation is steady.

    `drift_m` is the share of that which no change of the site would give.
    """

    def __init__(self, memory: "WellMemory") -> None:
        self._memory = memory
        self._restart()

    def forget(self) -> None:
        self._memory.pop("witness", None)
        self._restart()

    def kept_m(self) -> float:
        """While the well is in doubt, the pull that held it before. Otherwise 0."""
        return self._memory["witness"]["kept_m"] if "witness" in self._memory else 0.0

    def pull_m(self, discharge_m3h: float) -> float:
        """The pull that goes with this discharge, or 0 if the meter is not a steady witness."""
        usual = self._memory.get("witness")
        if not (usual and usual["source"] == "meter" and usual["flow"] > _LEAST_FLOW):
            return 0.0
        return usual["pull_m"] * discharge_m3h / usual["flow"]

    def watch(self, source: str, pull_m: float, flow: float, doubted: bool, dt_s: float) -> None:
        self._seen_s += dt_s
        smooth_s = min(self._seen_s, _SMOOTH_S)
        pull_m = self._pull_m = follow(self._pull_m, pull_m, dt_s, smooth_s)
        flow = self._flow = follow(self._flow, flow, dt_s, smooth_s)
        usual = self._memory.get("witness")
        if usual and usual["source"] != source:
            self.forget()
        elif usual and self._seen_s > _SMOOTH_S:
            self._compare(usual, doubted, dt_s)
        elif not usual:
            self._memory["witness"] = {
                "source": source,
                "pull_m": pull_m,
                "flow": flow,
                "slope": 1.0,
                "steady_s": 0,
                "kept_m": 0.0,
            }

    def _restart(self) -> None:
        self._pull_m = self._flow = self._seen_s = self._xx_m2 = self._xy_m2 = 0.0
        self.miss_m = self.drift_m = 0.0

    def _compare(self, usual: "WitnessMemory", doubted: bool, dt_s: float) -> None:
        flowing = usual["flow"] > _LEAST_FLOW
        by_flow_m = usual["pull_m"] * (self._flow / usual["flow"] - 1) if flowing else 0.0
        moved_m = self._pull_m - usual["pull_m"]
        miss_m, lag_s = moved_m - usual["slope"] * by_flow_m, DAY_S
        if usual["steady_s"] >= _STEADY_S:
            self._testify(usual, miss_m, moved_m, doubted)
        else:
            steady = flowing and abs(miss_m) < DRIFT_M / 2
            usual["steady_s"] = usual["steady_s"] + round(dt_s) if steady else 0
            self.miss_m = self.drift_m = 0.0
            if not usual["kept_m"]:
                lag_s = _QUICK_S
                usual["slope"] = self._learn_slope(by_flow_m, moved_m, dt_s)
        usual["pull_m"] = follow(usual["pull_m"], self._pull_m, dt_s, lag_s)
        usual["flow"] = follow(usual["flow"], self._flow, dt_s, lag_s)

    def _testify(
        self, usual: "WitnessMemory", miss_m: float, moved_m: float, doubted: bool
    ) -> None:
        self.miss_m, usual["kept_m"] = miss_m, 0.0
        self.drift_m = miss_m if moved_m * miss_m >= miss_m * miss_m else 0.0
        if doubted and abs(self.drift_m) > DRIFT_M:
            usual["steady_s"], usual["kept_m"] = 0, max(usual["pull_m"], DRIFT_M)
        elif abs(miss_m) > 2 * DRIFT_M and moved_m * moved_m < miss_m * miss_m:
            # The flow has moved, and the pull has not. So the site has changed, and it begins again.
            usual["steady_s"] = 0

    def _learn_slope(self, by_flow_m: float, moved_m: float, dt_s: float) -> float:
        """In layered ground the pull moves more than in proportion. Each easing shows how much."""
        if by_flow_m * moved_m > 0:
            self._xx_m2 = follow(self._xx_m2, by_flow_m * by_flow_m, dt_s, DAY_S)
            self._xy_m2 = follow(self._xy_m2, by_flow_m * moved_m, dt_s, DAY_S)
        return clamp((self._xy_m2 + _NOISE_M2) / (self._xx_m2 + _NOISE_M2), 1, _MOST_SLOPE)
