"""Kostin's flow from pressure and power, and the wear class that fits the pump today."""

from wellpoint.control.signals import follow
from wellpoint.hydraulics.pump import bilinear_m3h

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_EVIDENCE_S = 7200
_BETTER_BY = 0.02
_WORN_OUT = 0.15  # an error that no listed class explains


class FlowModel:
    def __init__(self, alarms: "Alarms") -> None:
        self._alarms = alarms
        self.relearn()

    def relearn(self) -> None:
        self.flow_m3h: float | None = None
        self.basis = "no reading"
        self.best_class = 0
        self._flows: dict[int, float] = {}
        self._errors: dict[int, float] = {}
        self._evidence_s = 0.0

    def estimate(
        self, table: "Table", kpa: float | None, kw: float | None, speed: float, gravity: float
    ) -> None:
        """`gravity` is the fluid's density over water's. The fit is for one impeller in water."""
        self._flows.clear()
        self.basis = "no reading"
        if kpa is not None and kw is not None and speed > 0.1:
            scale = table["impellers"] * gravity * speed * speed
            kpa, kw = kpa / scale, kw / scale / speed
            (low_kpa, high_kpa), (low_kw, high_kw) = table["pressure_kpa"], table["power_kw"]
            self.basis = "outside the fitted range"
            if low_kpa <= kpa <= high_kpa and low_kw <= kw <= high_kw:
                self.basis = "estimated"
                for number in range(1, 5):
                    terms = table["class_%d" % number]
                    if terms:
                        self._flows[number] = max(0.0, speed * bilinear_m3h(terms, kpa, kw))
        chosen = table["wear_class"]
        self.flow_m3h = flow_m3h = self._flows.get(chosen)
        # The range is a box, and its corners may lie far from any point that was fitted.
        if flow_m3h is not None and not 0 < flow_m3h * (kpa or 0) < 3600 * speed * (kw or 0):
            self.flow_m3h, self.basis = None, "outside the fitted range"
            self._flows.clear()
        if self._evidence_s >= _EVIDENCE_S and chosen in self._errors:
            error = abs(self._errors[chosen])
            self.best_class = min(self._errors, key=lambda number: abs(self._errors[number]))
            if error > min(abs(self._errors[self.best_class]) + _BETTER_BY, _WORN_OUT):
                self._alarms.report("pump_wear")

    def compare(self, independent_m3h: float, dt_s: float) -> None:
        if self._flows and independent_m3h > 0:
            self._evidence_s = min(self._evidence_s + dt_s, 4 * _EVIDENCE_S)
            for number, flow_m3h in self._flows.items():
                error = flow_m3h / independent_m3h - 1
                self._errors[number] = follow(
                    self._errors.get(number), error, dt_s, self._evidence_s
                )

    def figures(self) -> "list[tuple[str, float | None, str]]":
        return [
            ("model_flow_m3h", self.flow_m3h, self.basis),
            ("best_wear_class", self.best_class or None, "estimated"),
        ]
