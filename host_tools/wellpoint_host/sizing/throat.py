"""The throat of best efficiency, from the firmware's own characteristic of a jet."""

from typing import Any

from wellpoint.hydraulics.polyjet import Polyjet
from wellpoint_host.station.typed import as_polyjet

_LEAST_AREA_RATIO = 1.5  # any tighter, and the jet leaves no room for what it draws


def best(shape: dict[str, Any], x: float, alpha: float) -> tuple[float, float]:
    """d2/d0 that lifts most at this flow ratio, and the pressure ratio that it then gives.

    `shape` is a [polyjet] table. Its losses, its angle and its first jet's d1/d2 are kept.
    """
    inlet = shape["inlet_mm"][0] / shape["throat_mm"][0]

    def lift(area_ratio: float) -> float:
        throat = area_ratio**0.5
        jet = shape | {"nozzle_mm": [1.0], "throat_mm": [throat], "inlet_mm": [inlet * throat]}
        return Polyjet(as_polyjet(jet)).characteristic(x, alpha)

    # The characteristic is a/m − b/m² in the area ratio m, so two values place its peak at 2b/a.
    at_1, at_2 = lift(1), lift(2)
    area_ratio = max(_LEAST_AREA_RATIO, 4 * (2 * at_2 - at_1) / (4 * at_2 - at_1))
    return area_ratio**0.5, lift(area_ratio)
