"""The choice of jets, and valves that do not answer."""

import pytest
from pytest import approx

from support.random_sites import FEW
from support.stations import Direct, quick_site, station
from wellpoint.control.controller import Controller
from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.unit import JetSet
from wellpoint_host.sim.site import Event

VALVE = {"valves": [[3, 4]]}
TWO_OPEN = [True, True, False, False]


@pytest.fixture(scope="module")
def on_two_jets():
    return Direct(station(polyjet=VALVE), quick_site()).run(8)


@pytest.mark.parametrize("jets", [[1], [1, 2], [1, 2, 3, 4]])
def test_the_unit_model_runs_backward_as_it_runs_forward(jets):
    settings = station().settings
    unit = JetSet(settings, PumpCurve(settings["pump"]), jets)
    hz, motive_m3h = unit.duty(4.5, 3, 2)
    assert unit.motive_m3h(unit.nozzle_m(hz, 4.5), 4.5) == approx(motive_m3h, rel=0.002)
    assert unit.vacuum_m(motive_m3h, 3, 2) == approx(4.5, abs=0.01)
    assert unit.air_m3h(motive_m3h, 4.5, 3) == approx(2, abs=0.1)


def test_a_valve_saves_energy_and_the_advice_without_one_foretells_it(on_two_jets):
    plain, valved = Direct(station(), quick_site()).run(8), on_two_jets.trench
    assert valved.jets_open == TWO_OPEN and on_two_jets.raised == {} and valved.wet_h == 0
    assert valved.kw < 0.8 * plain.trench.kw
    assert not plain.controller.status()["wellpoint"]["blank"]  # it has not held for a day yet
    advice = plain.run(19).controller.status()["wellpoint"]["blank"]
    blanked = Direct(station(polyjet={"blanked": advice["jets"]}), quick_site()).run(27).trench
    assert advice["kwh_per_day"] == approx(24 * (plain.trench.kw - blanked.kw), rel=0.35)
    alarmed = plain.with_events(Event("sensor_broken", sensor="tank_level_m")).run(0.1)
    assert not alarmed.controller.status()["wellpoint"]["blank"]


def test_the_vacuum_has_no_bump_at_a_change():
    run, vacuums_m = Direct(station(polyjet=VALVE), quick_site()), []
    while not run.trench.valve_changes_h:
        vacuums_m = [run.run(10 / 3600).trench.vacuum_m]
    vacuums_m += [run.run(10 / 3600).trench.vacuum_m for _ in range(30)]
    assert max(vacuums_m) - min(vacuums_m) < 0.4


def test_the_jets_open_when_water_is_winning(on_two_jets):
    run = on_two_jets.with_events(Event("storm", amount=1500)).run(0.5)
    assert all(run.trench.jets_open)


def test_the_pumps_least_flow_keeps_the_jets_open():
    run = Direct(station(polyjet=VALVE, pump={"least_flow_m3h": 200}), quick_site()).run(6)
    assert run.trench.valve_changes_h == []


def test_a_valve_that_is_stuck_open_is_named_and_costs_nothing():
    run = Direct(station(polyjet=VALVE), quick_site(Event("jet_valve_sticks"))).run(8)
    assert list(run.raised) == ["jet_valve:1"] and run.trench.wet_h == 0
    assert all(run.controller.status()["wellpoint"]["jets_open"])


def test_with_vacuum_and_levels_alone_a_stuck_valve_does_no_harm():
    run = Direct(station(without=FEW, polyjet=VALVE), quick_site(Event("jet_valve_sticks"))).run(8)
    assert set(run.raised) <= {"jet_valve:1"} and run.trench.wet_h == 0


def test_a_coil_that_fails_is_noticed(on_two_jets):
    run = on_two_jets.with_events(Event("jet_valve_opens")).run(1)
    assert list(run.raised) == ["jet_valve:1"] and run.trench.wet_h == 0


def test_nozzle_wear_is_judged_by_the_jets_in_use(on_two_jets):
    assert list(on_two_jets.with_events(Event("nozzles", amount=1.4)).run(1).raised) == [
        "nozzles_worn"
    ]


def test_the_last_change_of_the_day_is_kept_for_opening(on_two_jets):
    assert on_two_jets.trench.valve_changes_h
    run = Direct(station(polyjet=VALVE), quick_site())
    run.controller = Controller(run.settings, {"wellpoint": {"valve_changes_s": [0] * 5}})
    assert run.run(8).trench.valve_changes_h == []
