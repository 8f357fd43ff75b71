"""Water, air and silt."""

from math import exp, pi, radians, tan

GRAVITY_M_S2 = 9.80665
KPA_PER_M = 9.80665


def suction_limit_kpa(altitude_m: float, water_c: float) -> float:
    """The vacuum at which water boils: standard atmosphere less Magnus's vapour pressure."""
    atmosphere_kpa: float = 101.325 * (1 - 2.25577e-5 * altitude_m) ** 5.25588
    return max(0.0, atmosphere_kpa - 0.61094 * exp(17.625 * water_c / (water_c + 243.04)))


def through_m3h(diameter_mm_squared: float, speed_m_s: float) -> float:
    """The flow through a round hole."""
    return 3600e-6 * pi / 4 * diameter_mm_squared * speed_m_s


def weir_m3h(head_m: float, notch_deg: float) -> float:
    """Flow over a sharp V-notch with a discharge coefficient of 0.58."""
    if head_m <= 0:
        return 0.0
    flow_m3h: float = 4932 * tan(radians(notch_deg) / 2) * head_m**2.5
    return flow_m3h


def slurry_kg_m3(solids: float, solids_kg_m3: float) -> float:
    """Density of water that carries `solids` by volume."""
    return 1000 + solids * (solids_kg_m3 - 1000)
