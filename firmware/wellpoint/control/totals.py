"""Lifetime totals. They are integers, because a 32-bit float stops counting within weeks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from wellpoint.shapes.memory import TotalsMemory

_THOUSANDTH_HOUR_S = 3.6  # in this time a kW gives one Wh, and a m³/h gives one litre
# A meter's noise below zero is carried, so that it cancels. A meter that stays below zero must not
# run up a debt, so no more than this is carried.
_MOST_DEBT = 10.0


class Totals:
    def __init__(self, memory: "TotalsMemory") -> None:
        self.counts = memory.setdefault("totals", {"wh": 0, "litres": 0, "run_s": 0, "starts": 0})
        self._carry = {"wh": 0.0, "litres": 0.0, "run_s": 0.0}

    def add(self, kw: float, flow_m3h: float, dt_s: float) -> None:
        self._count("wh", kw * dt_s / _THOUSANDTH_HOUR_S)
        self._count("litres", flow_m3h * dt_s / _THOUSANDTH_HOUR_S)
        self._count("run_s", dt_s)

    def add_starts(self, starts: int) -> None:
        self.counts["starts"] += starts

    def _count(self, name: 'Literal["wh", "litres", "run_s"]', amount: float) -> None:
        amount += self._carry[name]
        whole = int(amount) if amount > 0 else 0
        self._carry[name] = amount - whole if amount > -_MOST_DEBT else -_MOST_DEBT
        self.counts[name] += whole
