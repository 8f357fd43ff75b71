from math import isfinite

import pytest
from fluids.jet_pump import liquid_jet_pump_pressure_ratio
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.stations import station
from wellpoint.hydraulics.polyjet import Polyjet
from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.water import slurry_kg_m3, suction_limit_kpa, weir_m3h
from wellpoint_host.sim.trench import cunningham

SETTINGS = station().settings
JETS, PUMP = Polyjet(SETTINGS["polyjet"]), PumpCurve(SETTINGS["pump"])


def jets(**changes):
    return Polyjet(SETTINGS["polyjet"] | changes)


def one_jet(angle_deg, **changes):
    sizes = {"nozzle_mm": [10], "throat_mm": [10 * 5**0.5], "inlet_mm": [20]}
    return jets(inlet_angle_deg=angle_deg, **sizes | changes)


@pytest.mark.parametrize(
    ("x", "delta", "vacuum_ratio", "straight", "angled", "characteristic"),
    [
        (0.5, 1, 0.2, 0.17394, 0.16988, 0.28314),
        (1, 1, 0.2, 0.30425, 0.27971, 0.23309),
        (1, 0.5, 0.2, 0.21462, 0.20644, 0.25806),
        (2, 0.05, 0.25, 0.07933, 0.07839, 0.22993),
    ],
)
def test_equation_16_from_the_gauges(x, delta, vacuum_ratio, straight, angled, characteristic):
    assert one_jet(55).characteristic(x, delta * x) == approx(characteristic, abs=1e-5)
    for jet, efficiency in ((one_jet(0), straight), (one_jet(55), angled)):
        vacuum_m = 30 * vacuum_ratio
        back_m = jet.characteristic(x, delta * x) * (30 + vacuum_m) - vacuum_m
        discharge_m3h = delta * x * jet.conductance * (30 + vacuum_m) ** 0.5
        point = jet.solve(30, vacuum_m, discharge_m3h, back_m)
        assert (point.flow_ratio, point.efficiency) == approx((x, efficiency), abs=1e-5)
        assert point.equation == (15 if delta == 1 else 16)


@pytest.mark.parametrize(
    ("gauges", "expected"),
    [
        ((30, 6, None), (49.330, 1.3545, 1.3545, 0.3160, 0.3160)),
        ((30, 6, 20), (49.330, 2.3374, 0.4054, 0.2246, 0.0946)),
        ((25, 6.5, 6), (46.144, 1.8039, 0.1300, 0.0968, 0.0390)),
    ],
)
def test_four_jets(gauges, expected):
    p = JETS.solve(*gauges)
    found = p.motive_m3h, p.flow_ratio, p.mass_ratio, p.efficiency, p.water_efficiency
    assert found == approx(expected, rel=3e-4, abs=6e-5)


def fluids_ratio(x, density):
    """(P5 - P2) / (P1 - P2) for an area ratio of 0.2."""
    arguments = {"rhop": 1000, "rhos": 1000 * density, "Km": 0.25, "Kd": 0, "Ks": 0, "Kp": 0.06}
    arguments |= {"d_nozzle": 0.01, "d_mixing": 0.01 * 5**0.5, "d_diffuser": 1e3, "Qp": 1, "Qs": x}
    result = liquid_jet_pump_pressure_ratio(**arguments, P1=1, P2=0, nozzle_retracted=False)
    return result["P5"]


@pytest.mark.parametrize(
    ("x", "density", "tolerance"),
    [(0.1, 1, 0.01), (0.5, 1, 0.03), (0.8, 1, 0.05), (0.5, 0.001, 0.01), (2, 0.001, 0.01)],
)
def test_it_agrees_with_cunningham(x, density, tolerance):
    theirs = fluids_ratio(x, density)
    assert one_jet(0).characteristic(x, density * x) == approx(theirs, rel=tolerance)
    assert cunningham(0.2, x, density, (0.06, 0, 0.25)) == approx(theirs, rel=1e-6)


def test_unequal_jets_each_have_their_own_flow_ratio():
    small = {"nozzle_mm": [10], "throat_mm": [20], "inlet_mm": [19]}
    large = {"nozzle_mm": [15], "throat_mm": [34], "inlet_mm": [30]}
    both = jets(**{key: small[key] + large[key] for key in small}).solve(30, 6)
    apart = [jets(**sizes).solve(30, 6) for sizes in (small, large)]
    assert apart[0].flow_ratio != approx(apart[1].flow_ratio, rel=0.01)
    assert both.motive_m3h == approx(sum(point.motive_m3h for point in apart))
    assert both.efficiency == approx((100 * apart[0].efficiency + 225 * apart[1].efficiency) / 325)


def test_jets_in_the_pit_gain_the_drop():
    on_skid, in_pit = JETS.nozzle_m(PUMP, 0.7, 5), jets(drop_m=4).nozzle_m(PUMP, 0.7, 5)
    assert 3 < in_pit - on_skid < 4


def test_the_pump_follows_the_affinity_laws():
    assert PUMP.meet(1, 42.5, 0) == approx(50)
    assert PUMP.meet(0.5, 42.5 / 4, 0) == approx(25)
    assert PUMP.shaft_kw(25, 0.5) == approx(8.5 / 8)
    assert PUMP.efficiency(25, 42.5 / 4) == approx(50 * 42.5 / 367.1 / 8.5)


ANY = st.floats() | st.floats(-5, 60)


@given(ANY, ANY, st.none() | ANY)
def test_no_reading_gives_nan_or_more_than_one(nozzle_m, vacuum_m, discharge_m3h):
    point = JETS.solve(nozzle_m, vacuum_m, discharge_m3h)
    assert all(map(isfinite, (point.motive_m3h, point.flow_ratio, point.mass_ratio)))
    assert 0 <= point.water_efficiency <= point.efficiency + 1e-9 <= 1 + 1e-9
    assert 0 <= JETS.station_efficiency(PUMP, point, nozzle_m) <= 1


@pytest.mark.parametrize("gauges", [(5, 9, None), (30, 6, 500), (0, 0, None), (20, 5, 70)])
def test_what_the_model_cannot_explain_is_flagged(gauges):
    assert JETS.solve(*gauges).flag


def test_water():
    assert suction_limit_kpa(0, 20) == approx(101.325 - 2.339, abs=0.02)
    assert suction_limit_kpa(1200, 50) == approx(87.72 - 12.35, abs=0.05)
    assert weir_m3h(0.1, 90) == approx(15.6, rel=0.01)
    assert slurry_kg_m3(0.05, 2400) == approx(1070)
