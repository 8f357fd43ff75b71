"""A pump's flow from its pressure and power, by Kostin's fit, and how worn the pump is.

The station file gives one fit for each class of wear. Where the flow is also known another way,
the class whose fit comes nearest is the pump's class today.
"""

from wellpoint.control.signals import follow
from wellpoint.hydraulics.pump import bilinear_m3h
from wellpoint.units import HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.settings import FlowModelSettings
    from wellpoint.shapes.status import Figure

_LEAST_SPEED = 0.1  # of the rated speed. Below it, scaling by the speed only magnifies noise
_EVIDENCE_S = 2 * HOUR_S  # of comparison before wear is judged, which evens out a few cycles
_REMEMBERED_S = 8 * HOUR_S  # older comparisons fade, so that new wear shows
# These two are errors in the flow, as shares of it.
_BETTER_BY = 0.02  # about the fit's own error, so another class must beat the chosen one by this
_WORN_OUT = 0.15  # an error this large is wear, even if no listed class explains it


class FlowModel:
    """`flow_m3h` is None if it cannot be estimated, and `basis` then says why."""

    def __init__(self, alarms: "Alarms") -> None:
        self._alarms = alarms
        self.relearn()

    def relearn(self) -> None:
        self.flow_m3h: float | None = None
        self.basis = "no reading"
        self.best_class = 0
        self._flows_m3h: dict[int, float] = {}  # by class
        self._errors: dict[int, float] = {}
        self._evidence_s = 0.0

    def estimate(
        self,
        table: "FlowModelSettings",
        kpa: float | None,
        kw: float | None,
        speed: float,
        gravity: float,
    ) -> None:
        """`speed` is over the rated speed, and `gravity` is the fluid's density over water's."""
        self._flows_m3h.clear()
        self.flow_m3h, self.basis = None, "no reading"
        if kpa is not None and kw is not None and speed > _LEAST_SPEED:
            # The fit is for one impeller at its rated speed in clean water.
            scale = table["impellers"] * gravity * speed * speed
            self._apply_fits(table, kpa / scale, kw / scale / speed, speed)
        self._judge_wear(table["wear_class"])

    def compare(self, independent_m3h: float, dt_s: float) -> None:
        if self._flows_m3h and independent_m3h > 0:
            self._evidence_s = lag_s = min(self._evidence_s + dt_s, _REMEMBERED_S)
            for number, flow_m3h in self._flows_m3h.items():
                error = flow_m3h / independent_m3h - 1
                self._errors[number] = follow(self._errors.get(number), error, dt_s, lag_s)

    def figures(self) -> "list[Figure]":
        return [
            ("model_flow_m3h", self.flow_m3h, self.basis),
            ("best_wear_class", self.best_class or None, "estimated"),
        ]

    def _apply_fits(self, table: "FlowModelSettings", kpa: float, kw: float, speed: float) -> None:
        (low_kpa, high_kpa), (low_kw, high_kw) = table["pressure_kpa"], table["power_kw"]
        self.basis = "outside the fitted range"
        if not (low_kpa <= kpa <= high_kpa and low_kw <= kw <= high_kw):
            return
        fits = table["class_1"], table["class_2"], table["class_3"], table["class_4"]
        for number, terms in enumerate(fits, 1):
            if terms:
                self._flows_m3h[number] = max(0.0, speed * bilinear_m3h(terms, kpa, kw))
        # The range is a box, and its corners may lie far from any point that was fitted. So a flow
        # is believed only if it takes some power, and no more than the pump is given.
        flow_m3h = self._flows_m3h[table["wear_class"]]
        if 0 < flow_m3h * kpa < HOUR_S * speed * kw:
            self.flow_m3h, self.basis = flow_m3h, "estimated"
        else:
            self._flows_m3h.clear()

    def _judge_wear(self, chosen: int) -> None:
        errors = self._errors
        if self._evidence_s >= _EVIDENCE_S and chosen in errors:
            least, self.best_class = min((abs(errors[number]), number) for number in errors)
            if abs(errors[chosen]) > min(least + _BETTER_BY, _WORN_OUT):
                self._alarms.report("pump_wear")
