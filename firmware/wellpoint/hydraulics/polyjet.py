"""Bolotskikh's polyjet, equations 12 to 25 with the corrections in docs/frequency.md.

H0 is the head before the nozzles, H1 the vacuum and H2 the back head. `x` is suction volume
over motive volume, and `alpha` the same ratio by mass.
"""

from math import cos, pi, radians, sqrt

from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.water import GRAVITY_M_S2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BEST_POSSIBLE_EFFICIENCY = 0.7  # well above any jet pump ever measured


class JetPoint:
    """Where the jets are working. `flag` names what the model could not explain, if anything."""

    def __init__(self, motive_m3h: float, flag: str | None = None) -> None:
        self.motive_m3h = motive_m3h
        self.flag = flag
        self.equation = 15
        self.flow_ratio = self.mass_ratio = self.efficiency = self.water_efficiency = 0.0


class Polyjet:
    """Any number of jets on one suction chamber, from a station's [polyjet] table."""

    def __init__(self, table: "dict[str, Any]") -> None:
        self.table = table
        self._nozzle = 1 + table["nozzle_loss"]
        self._mixing: float = table["mixing_loss"]
        sizes = list(zip(table["nozzle_mm"], table["throat_mm"], table["inlet_mm"]))
        total_mm2 = sum(d0 * d0 for d0, _, _ in sizes)
        inlet_cos = cos(radians(table["inlet_angle_deg"]))
        # Equal jets are solved once. Each kind: share of the motive flow, 1/m, cos(psi)/n.
        self.kinds: list[tuple[float, float, float]] = [
            (
                sizes.count((d0, d2, d1)) * d0**2 / total_mm2,
                (d0 / d2) ** 2,
                inlet_cos * (d0 / d1) ** 2,
            )
            for d0, d2, d1 in sorted(set(sizes))
        ]
        # Equation 12: motive flow = conductance · sqrt(H0 + H1).
        self.conductance = 3600e-6 * pi / 4 * total_mm2 * sqrt(2 * GRAVITY_M_S2 / self._nozzle)

    def characteristic(self, x: float, alpha: float, kind: int = 0) -> float:
        """(H1 + H2) / (H0 + H1): equation 16's bracket over (1 + nozzle loss)(1 + x)."""
        _, throat, inlet = self.kinds[kind]
        u = (1 + x) * throat
        slip = x * inlet - u
        bracket = 2 * u - alpha * slip * slip - (1 + self._mixing * (1 + alpha)) * u * u
        ratio: float = bracket / (self._nozzle * (1 + x))
        return ratio

    def shut_off_m(self, nozzle_m: float) -> float:
        """The deepest vacuum that this nozzle head can hold: the best jet, drawing nothing."""
        ratio = min(0.9, max(self.characteristic(0, 0, i) for i in range(len(self.kinds))))
        back_m: float = self.table["back_head_m"]
        return (ratio * nozzle_m - back_m) / (1 - ratio)

    def nozzle_m(self, pump: PumpCurve, speed: float, vacuum_m: float) -> float:
        """H0 without a gauge: the pump's curve against equations 5 and 12."""
        pipe, drop_m = self.table["pipe_efficiency"], self.table["drop_m"]
        resistance = 1 / self.conductance**2
        motive_m3h = pump.meet(speed, -(vacuum_m + drop_m) / pipe, resistance / pipe)
        return resistance * motive_m3h * motive_m3h - vacuum_m

    def station_efficiency(self, pump: PumpCurve, point: JetPoint, nozzle_m: float) -> float:
        """Equation 14. H0 over the pump's head is its (pipe efficiency + nu), 1 on the skid."""
        pump_m: float = (nozzle_m - self.table["drop_m"]) / self.table["pipe_efficiency"]
        if not (point.efficiency and pump_m > 0):
            return 0.0
        delivered = pump.efficiency(point.motive_m3h, pump_m) * nozzle_m / pump_m
        return min(1.0, delivered * point.efficiency)

    def solve(
        self,
        nozzle_m: float,
        vacuum_m: float,
        discharge_m3h: float | None = None,
        back_m: float | None = None,
    ) -> JetPoint:
        """The working point from the gauges. With no discharge, the suction is taken as water."""
        lift_m = vacuum_m + (self.table["back_head_m"] if back_m is None else back_m)
        # Written so that NaN and infinity fail too.
        if not (0.01 < nozzle_m < 1e4 and -nozzle_m < vacuum_m < 10.8):
            return JetPoint(0.0, "gauges out of range")
        point = JetPoint(self.conductance * sqrt(nozzle_m + vacuum_m))
        if not 0 < lift_m < 1e4:
            point.flag = "no lift"
            return point
        ratio = lift_m / (nozzle_m + vacuum_m)
        work = lift_m / nozzle_m  # lambda + beta
        if discharge_m3h is not None:
            alpha = discharge_m3h / point.motive_m3h
            if -0.05 < alpha * work < _BEST_POSSIBLE_EFFICIENCY:
                self._mix(point, ratio, work, max(0.0, alpha))
                return point
            point.flag = "impossible discharge"
        x = 0.0
        for kind in range(len(self.kinds)):
            x += self.kinds[kind][0] * self._water_ratio(ratio, kind)
        if not x or x * work >= 1:
            point.flag = "vacuum beyond the jets"
            return point
        point.flow_ratio = point.mass_ratio = x
        point.efficiency = point.water_efficiency = x * work  # equation 22
        return point

    def _mix(self, point: JetPoint, ratio: float, work: float, alpha: float) -> None:
        """Share the measured water among the jets; all draw the same mixture."""
        kinds = self.kinds
        alphas = [alpha] * len(kinds)
        for _ in range(1 if len(kinds) == 1 else 12):
            xs = [self._mixture_ratio(ratio, alphas[i], i) for i in range(len(kinds))]
            x = 0.0
            for i in range(len(kinds)):
                x += kinds[i][0] * xs[i]
            if x and len(kinds) > 1:
                alphas = [(alphas[i] + alpha * xs[i] / x) / 2 for i in range(len(kinds))]
        point.flow_ratio = point.mass_ratio = alpha
        point.efficiency = point.water_efficiency = alpha * work  # equation 23
        if x > alpha * 1.01:
            point.equation = 16
            point.flow_ratio = x
            mixed = 0.0
            for i in range(len(kinds)):
                mixed += kinds[i][0] * alphas[i] * (1 + xs[i]) / (1 + alphas[i])
            point.efficiency = min(1.0, mixed * work)
        elif x < alpha * 0.95:
            point.flag = "more water than the gauges explain"
        elif not x:
            point.flag = "vacuum beyond the jets"

    def _mixture_ratio(self, ratio: float, alpha: float, kind: int) -> float:
        """x for a known alpha: the larger root of a quadratic in (1 + x)."""
        _, throat, inlet = self.kinds[kind]
        skew = inlet - throat
        a = alpha * skew * skew + (1 + self._mixing * (1 + alpha)) * throat * throat
        b: float = throat + alpha * skew * inlet - ratio * self._nozzle / 2
        square = b * b - a * alpha * inlet * inlet
        return max(0.0, (b + sqrt(square)) / a - 1) if square > 0 else 0.0

    def _water_ratio(self, ratio: float, kind: int) -> float:
        """x for water alone, a cubic: false position (Illinois) below the root for air alone."""
        low, high = 0.0, self._mixture_ratio(ratio, 0.0, kind)
        if not high:
            return 0.0
        over = self.characteristic(0.0, 0.0, kind) - ratio
        under = self.characteristic(high, high, kind) - ratio
        if over <= under:  # rounding, at the very edge of shut-off
            return 0.0
        for _ in range(40):
            x = low + (high - low) * over / (over - under)
            miss = self.characteristic(x, x, kind) - ratio
            if abs(miss) < 2e-7:
                break
            if miss * under < 0:
                low, over = high, under
            else:
                over /= 2
            high, under = x, miss
        return x
