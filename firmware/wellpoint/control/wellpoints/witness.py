"""What the flow says of a well's probe.

The pull is the vacuum less the depth to water, and it is in proportion to the flow. The flow is the
discharge, or another well's pull. When a probe drifts, the depth loop follows it, and the pull
moves by more than the flow explains. When the site changes, it is the flow that moves too much.
"""

from wellpoint.control.signals import follow
from wellpoint.units import HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.shapes.memory import WellMemory, WitnessMemory

METER = "meter"
_BY_METER_M = 0.13  # more than settled ground strays in a day, and about half of what would flood
_BY_WELL_M = 0.08  # two wells in the same ground keep closer step
_SMOOTH_S = 2 * HOUR_S  # evens out the rush of water at each step of the speed
_USUAL_S = 24 * HOUR_S  # so slow that a drift of 1 cm an hour gets well ahead of it
# The proportion falls for some hours after the target is reached, and for longer in slow ground.
_SETTLING_LAGS = 8
_LONGEST_SETTLING_S = 18 * HOUR_S
_MOST_RESTORED_M = 0.4  # of pull. It stops the water rising, and a false doubt costs little
_LEAST_FLOW = 0.1  # of either kind. Less is mostly the sensor's error


class Witness:
    """`miss_m` is how far the pull is above what the flow explains, once that has held steady.

    `drift_m` is the same, or 0 if a change of the site would give it.
    """

    def __init__(self, memory: "WellMemory") -> None:
        self._memory = memory
        self._pull_m = self._flow = self._seen_s = self.miss_m = self.drift_m = 0.0
        self.allowance_m = _BY_METER_M

    def forget(self) -> None:
        self._memory.pop("witness", None)
        self._seen_s = self.miss_m = self.drift_m = 0.0

    def kept_m(self) -> float:
        """While it holds the well in doubt, the pull that did the job before. Otherwise 0."""
        return self._memory["witness"]["kept_m"] if "witness" in self._memory else 0.0

    def keep(self) -> None:
        """The gate has found for it. The doubt lasts until the relation is steady again."""
        usual = self._memory["witness"]
        pull_m = min(usual["pull_m"], self._pull_m + _MOST_RESTORED_M)
        usual["steady_s"], usual["kept_m"] = 0, max(pull_m, self.allowance_m)
        self.drift_m = 0.0

    def pull_m(self, discharge_m3h: float) -> float:
        """The pull that goes with this discharge, or 0 if that is not known."""
        usual = self._memory.get("witness")
        if not (usual and usual["source"] == METER and usual["flow"] > _LEAST_FLOW):
            return 0.0
        return usual["pull_m"] * discharge_m3h / usual["flow"]

    def watch(self, source: str, pull_m: float, flow: float, lag_s: float, dt_s: float) -> None:
        self._seen_s += dt_s
        smooth_s = min(self._seen_s, _SMOOTH_S)
        self._pull_m = follow(self._pull_m, pull_m, dt_s, smooth_s)
        self._flow = follow(self._flow, flow, dt_s, smooth_s)
        self.allowance_m = _BY_METER_M if source == METER else _BY_WELL_M
        usual = self._memory.get("witness")
        if not usual:
            usual = {"source": source, "pull_m": pull_m, "flow": flow, "steady_s": 0, "kept_m": 0.0}
            self._memory["witness"] = usual
        elif usual["source"] != source:
            self.forget()
        elif self._seen_s > _SMOOTH_S / 2:
            self._compare(usual, flow, min(_SETTLING_LAGS * lag_s, _LONGEST_SETTLING_S), dt_s)

    def _compare(self, usual: "WitnessMemory", flow: float, settling_s: float, dt_s: float) -> None:
        flowing = usual["flow"] > _LEAST_FLOW
        moved_m = self._pull_m - usual["pull_m"]
        miss_m = self._pull_m - usual["pull_m"] * (self._flow / usual["flow"] if flowing else 1)
        self.miss_m = self.drift_m = 0.0
        lag_s: float = _USUAL_S
        if usual["kept_m"]:
            self._settle(usual, abs(miss_m) < self.allowance_m / 2, dt_s)
            if usual["steady_s"] > _LONGEST_SETTLING_S:
                usual["kept_m"] = 0.0
        elif usual["steady_s"] < _SMOOTH_S + settling_s:
            self._settle(usual, flowing and abs(miss_m) < self.allowance_m, dt_s)
            lag_s = _SMOOTH_S / 2
        else:
            self.miss_m = miss_m
            # A drift moves the flow the same way as the pull, and a change of the site does not.
            if (flow - usual["flow"]) * miss_m >= 0 and moved_m / (miss_m or 1) >= 1:
                self.drift_m = miss_m
            elif moved_m > miss_m / 2 and miss_m < -2 * self.allowance_m:
                usual["steady_s"] = 0
        usual["pull_m"] = follow(usual["pull_m"], self._pull_m, dt_s, lag_s)
        usual["flow"] = follow(usual["flow"], self._flow, dt_s, lag_s)

    def _settle(self, usual: "WitnessMemory", steady: bool, dt_s: float) -> None:
        usual["steady_s"] = usual["steady_s"] + round(dt_s) if steady else 0
