"""A centrifugal pump: its curve under the affinity laws, and Kostin's flow without a meter.

`speed` is the frequency over the rated frequency.
"""

from math import sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.shapes.settings import PumpSettings

_M3H_M_A_KW = 367.1  # a kW lifts this many m³ of water an hour by one metre
_TINY = 1e-9  # keeps a flat curve from dividing by zero


class PumpCurve:
    """Head is interpolated against flow squared: exact for a parabola, and solvable directly."""

    def __init__(self, table: "PumpSettings") -> None:
        flow_m3h, head_m, shaft_kw = table["flow_m3h"], table["head_m"], table["shaft_kw"]
        # Each segment: last flow, head = shut_m - droop·Q², power = idle_kw + slope·Q.
        self._segments: list[tuple[float, float, float, float, float]] = []
        for i in range(1, len(flow_m3h)):
            low, high = flow_m3h[i - 1], flow_m3h[i]
            droop = (head_m[i - 1] - head_m[i]) / (high * high - low * low)
            slope = (shaft_kw[i] - shaft_kw[i - 1]) / (high - low)
            self._segments.append(
                (high, head_m[i] + droop * high * high, droop, shaft_kw[i] - slope * high, slope)
            )

    def meet(self, speed: float, static_m: float, resistance: float) -> float:
        """The flow at which the pump meets a system that needs static_m + resistance·Q²."""
        for end_m3h, shut_m, droop, _, _ in self._segments:
            spare_m = max(0.0, shut_m * speed * speed - static_m)
            flow_m3h = sqrt(spare_m / max(resistance + droop, _TINY))
            if flow_m3h <= end_m3h * speed:
                break
        return flow_m3h

    def speed(self, flow_m3h: float, head_m: float) -> float:
        """The speed at which the pump gives this flow at this head."""
        for end_m3h, shut_m, droop, _, _ in self._segments:
            speed = sqrt(max(0.0, head_m + droop * flow_m3h * flow_m3h) / max(shut_m, _TINY))
            if flow_m3h <= end_m3h * speed:
                break
        return speed

    def shaft_kw(self, flow_m3h: float, speed: float) -> float:
        for end_m3h, _, _, idle_kw, slope in self._segments:
            power_kw = (idle_kw * speed + slope * flow_m3h) * speed * speed
            if flow_m3h <= end_m3h * speed:
                break
        return max(0.0, power_kw)

    def efficiency(self, flow_m3h: float, head_m: float) -> float:
        """At whichever speed gives this duty: efficiency is constant along H ∝ Q²."""
        if flow_m3h <= 0 or head_m <= 0:
            return 0.0
        resistance = head_m / (flow_m3h * flow_m3h)
        rated_m3h = self.meet(1.0, 0.0, resistance)
        water_kw = resistance * rated_m3h**3 / _M3H_M_A_KW
        return min(1.0, water_kw / max(self.shaft_kw(rated_m3h, 1.0), _TINY))


def bilinear_m3h(terms: list[float], pressure_kpa: float, power_kw: float) -> float:
    """Kostin's Q = a + b·p + c·P + d·p·P, for one impeller at rated speed in clean water."""
    a, b, c, d = terms
    return a + b * pressure_kpa + (c + d * pressure_kpa) * power_kw
