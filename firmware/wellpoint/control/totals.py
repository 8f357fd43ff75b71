"""Lifetime totals. They are integers, because a 32-bit float stops counting within weeks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table


class Totals:
    def __init__(self, memory: "Table") -> None:
        self.counts = memory.setdefault("totals", {"wh": 0, "litres": 0, "run_s": 0, "starts": 0})
        self._carry = {"wh": 0.0, "litres": 0.0, "run_s": 0.0}

    def add(self, kw: float, flow_m3h: float, dt_s: float) -> None:
        self._count("wh", kw * dt_s / 3.6)
        self._count("litres", flow_m3h * dt_s / 3.6)
        self._count("run_s", dt_s)

    def _count(self, name: str, amount: float) -> None:
        amount += self._carry[name]
        whole = max(0, int(amount))  # a meter's noise below zero is carried, not dropped
        self._carry[name] = max(-10.0, amount - whole)
        self.counts[name] += whole
