"""The unit model: a pump and a set of open jets, run forward and backward.

It is equation 12 and the characteristic of equations 15 and 16, multiplied out in flows. With M
the motive flow, W the water and S all the suction, t = 1/m and k = cos(psi)/n:

    lift (1 + nozzle loss) conductance² = 2 t M² - t² (M + S) ((1 + xi) M + xi W) - slip
    slip = W (k S - t (M + S))² / (M + S)

That is nearly linear in S and nearly quadratic in M, so each direction takes only a few steps.
Unequal jets count as one jet of their mean shape.
"""

from math import sqrt

from wellpoint.hydraulics.polyjet import Polyjet
from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.water import GRAVITY_M_S2, KPA_PER_M, through_m3h

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from wellpoint.hydraulics.polyjet import JetPoint
    from wellpoint.shapes.settings import PolyjetSettings, Station, WellpointSettings
    from wellpoint.shapes.status import CurveRow

_SIZES: 'tuple[Literal["nozzle_mm", "throat_mm", "inlet_mm"], ...]' = (
    "nozzle_mm",
    "throat_mm",
    "inlet_mm",
)
_SLIP_PASSES = 3  # each one cuts the error about tenfold
_WIDEST_NOZZLE = 0.5  # of the throat's area; past this the momentum balance gives no lift
_LEAST_FLOW_M3H = 0.001  # keeps a unit that stands still from dividing by zero
_CAVITATION_NUMBER = 1.35  # Cunningham's, for the water that enters the throat
_CURVE_POINTS = 7  # enough to show the peak, and they fit on a small screen
_LEAST_PAST_FILTERS_M = 1  # the curve goes at least this far, to show the efficiency falling
_LEAST_DRAW_M = 0.1  # a vacuum nearer than this to the water level says little about the ground
# The air that each metre of vacuum past the filters is taken to draw, over the motive flow.
_FILTER_AIR_PER_M = 0.6


def open_jets(polyjet: "PolyjetSettings", valves_shut: int) -> list[int]:
    """Their numbers, from 1. `valves_shut` has a bit for each valve: 1, 2 and 4."""
    shut = list(polyjet.get("blanked", ()))
    for index, jets in enumerate(polyjet.get("valves", ())):
        if valves_shut >> index & 1:
            shut += jets
    return [jet for jet in range(1, len(polyjet["nozzle_mm"]) + 1) if jet not in shut]


class JetSet:
    """The pump with these `jets` open. Air may be negative, where the coefficients are too poor."""

    def __init__(self, settings: "Station", pump: PumpCurve, jets: list[int]) -> None:
        table = settings["polyjet"].copy()
        for name in _SIZES:
            table[name] = [table[name][jet - 1] for jet in jets]
        self.jets, self.pump, self.polyjet = jets, pump, Polyjet(table)
        self.back_m = table["back_head_m"]
        self._pump_table = settings["pump"]
        kinds = self.polyjet.kinds
        self._throat = min(_WIDEST_NOZZLE, 1 / sum(share / throat for share, throat, _ in kinds))
        self._inlet = sum(share * inlet for share, _, inlet in kinds)
        self._mixing = table["mixing_loss"]
        self._scale = (1 + table["nozzle_loss"]) * self.polyjet.conductance**2
        self._drag = self._throat**2 * (1 + self._mixing)
        self._thrust = 2 * self._throat - self._drag

    def nozzle_m(self, hz: float, vacuum_m: float) -> float:
        """The head before the nozzles, by the pump's curve."""
        speed = hz / self._pump_table["rated_hz"]
        return max(0.0, self.polyjet.nozzle_m(self.pump, speed, vacuum_m))

    def motive_m3h(self, nozzle_m: float, vacuum_m: float) -> float:
        return self.polyjet.conductance * sqrt(max(0.0, nozzle_m + vacuum_m)) + _LEAST_FLOW_M3H

    def kw(self, hz: float, motive_m3h: float) -> float:
        """Into the motor."""
        table = self._pump_table
        kw = self.pump.shaft_kw(motive_m3h, hz / table["rated_hz"])
        return kw / table["motor_efficiency"]

    def vacuum_m(self, motive_m3h: float, water_m3h: float, air_m3h: float) -> float:
        """Forward: the vacuum that this motive flow holds against this suction."""
        push = (self._thrust * motive_m3h - self._resistance(water_m3h, air_m3h)) * motive_m3h
        return (push - self._water_loss(motive_m3h, water_m3h, air_m3h)) / self._scale - self.back_m

    def air_cost_m(self, motive_m3h: float) -> float:
        """The vacuum that each m³/h of air costs."""
        return self._drag * motive_m3h / self._scale

    def air_m3h(self, motive_m3h: float, vacuum_m: float, water_m3h: float) -> float:
        """Forward: the air that explains this vacuum."""
        lost_m = self.vacuum_m(motive_m3h, water_m3h, 0.0) - vacuum_m
        air_m3h = lost_m / self.air_cost_m(motive_m3h)
        if water_m3h and air_m3h > 0:  # air adds to the water's losses too
            miss_m = self.vacuum_m(motive_m3h, water_m3h, air_m3h) - vacuum_m
            air_m3h /= 1 - miss_m / (air_m3h * self.air_cost_m(motive_m3h))
        return air_m3h

    def duty(self, vacuum_m: float, water_m3h: float, air_m3h: float) -> tuple[float, float]:
        """Backward: the frequency and the motive flow that hold this vacuum."""
        lift = max(0.0, vacuum_m + self.back_m) * self._scale
        half = self._resistance(water_m3h, air_m3h) / (2 * self._thrust)
        motive_m3h = half + sqrt(half * half + lift / self._thrust) + _LEAST_FLOW_M3H
        for _ in range(_SLIP_PASSES if water_m3h else 0):
            loss = self._water_loss(motive_m3h, water_m3h, air_m3h)
            motive_m3h = half + sqrt(half * half + (lift + loss) / self._thrust)
        table = self.polyjet.table
        nozzle_m = (motive_m3h / self.polyjet.conductance) ** 2 - vacuum_m
        pump_m = (nozzle_m - table["drop_m"]) / table["pipe_efficiency"]
        return self.pump.speed(motive_m3h, pump_m) * self._pump_table["rated_hz"], motive_m3h

    def choking_m3h(self, spare_m: float) -> float:
        """The water at which the throats cavitate, `spare_m` short of the boiling vacuum."""
        table = self.polyjet.table
        ring_mm2 = sum(d2 * d2 - d0 * d0 for d0, d2 in zip(table["nozzle_mm"], table["throat_mm"]))
        speed_m_s = sqrt(2 * GRAVITY_M_S2 * max(0.0, spare_m) / _CAVITATION_NUMBER)
        return through_m3h(ring_mm2, speed_m_s)

    def _resistance(self, water_m3h: float, air_m3h: float) -> float:
        return self._drag * (water_m3h + air_m3h) + self._throat**2 * self._mixing * water_m3h

    def _water_loss(self, motive_m3h: float, water_m3h: float, air_m3h: float) -> float:
        if not water_m3h:
            return 0.0
        throat, suction_m3h = self._throat, water_m3h + max(0.0, air_m3h)
        mixed_m3h = motive_m3h + suction_m3h
        slip = (self._inlet * suction_m3h - throat * mixed_m3h) ** 2 / mixed_m3h
        return water_m3h * (slip + throat * throat * self._mixing * suction_m3h)


def efficiency_curve(
    jets: JetSet,
    table: "WellpointSettings",
    point: "JetPoint",
    hz: float,
    vacuum_m: float,
    depth_m: float,
) -> "list[CurveRow]":
    """What other frequencies would give just now, from the target's vacuum to past the filters.

    `table` is [wellpoint], and the rest say where the unit works. Water goes as vacuum less
    `depth_m`, and vacuum past the filters draws air. The row for the present point is `chosen`.
    """
    filter_m = table["filter_depth_m"]
    water_m3h = point.mass_ratio * point.motive_m3h
    air_m3h = point.flow_ratio * point.motive_m3h - water_m3h
    depth_m = min(depth_m, vacuum_m - _LEAST_DRAW_M)
    trim = hz / jets.duty(vacuum_m, water_m3h, air_m3h)[0]
    low_m = table["target_depth_m"]
    step_m = (filter_m + max(_LEAST_PAST_FILTERS_M, table["overdraw_m"]) - low_m) / (
        _CURVE_POINTS - 1
    )
    others_m = [low_m + step_m * index for index in range(_CURVE_POINTS)]
    rows: list[CurveRow] = []
    for at_m in sorted([vacuum_m] + [m for m in others_m if abs(m - vacuum_m) > step_m / 2]):
        past_m = max(at_m, filter_m) - max(vacuum_m, filter_m)
        air = max(0.0, air_m3h + _FILTER_AIR_PER_M * point.motive_m3h * past_m)
        water = water_m3h * max(0.0, at_m - depth_m) / (vacuum_m - depth_m)
        at_hz = trim * jets.duty(at_m, water, air)[0]
        nozzle_m = jets.nozzle_m(at_hz, at_m)
        motive_m3h = jets.motive_m3h(nozzle_m, at_m)
        work = water * (at_m + jets.back_m)
        rows.append(
            {
                "hz": at_hz,
                "vacuum_kpa": at_m * KPA_PER_M,
                "discharge_m3h": water,
                "kw": jets.kw(at_hz, motive_m3h),
                "water_efficiency": work / (motive_m3h * nozzle_m) if nozzle_m else 0.0,
                "chosen": at_m == vacuum_m,
            }
        )
    return rows
