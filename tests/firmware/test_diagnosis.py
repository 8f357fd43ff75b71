"""Slow faults are blamed once and rightly, and ordinary life raises nothing."""

import json

import pytest
from pytest import approx

from support.stations import Direct, quick_site, site, station
from wellpoint.control.alarms import Alarms
from wellpoint.control.controller import Controller
from wellpoint_host.sim.site import Event

WELL, VACUUM, METER = "well_depth_m", "vacuum_kpa", "discharge_m3h"
SECOND_WELL = {"well2_depth_m": [10, 0]}
SETTLED_H = 8


@pytest.fixture(scope="module")
def holding():
    return Direct(station(), quick_site()).run(SETTLED_H)


def raised(run):
    return [text[7:] for text in run.events if text.startswith("raised ")]


@pytest.mark.parametrize(
    ("fault", "hours", "most_wet_h"),
    [
        (Event("sensor_drift", amount=0.04, sensor=WELL), 12, 6),
        (Event("sensor_drift", amount=-0.7, sensor=VACUUM), 12, 0),
        (Event("sensor_drift", amount=0.7, sensor=VACUUM), 12, 0),
    ],
)
def test_a_drift_is_blamed_once_and_the_models_stand_in(holding, fault, hours, most_wet_h):
    run = holding.with_events(fault).run(hours)
    assert raised(run) == run.controller.alarms.names() == ["sensor_suspect:" + fault.sensor]
    assert run.trench.wet_h <= most_wet_h and run.trench.short_m() < 0.1
    assert run.trench.kw < 1.6 * holding.with_events().trench.kw


@pytest.mark.parametrize("sensor", [WELL, VACUUM])
def test_a_sensor_that_freezes_with_its_noise_is_found_when_it_rains(holding, sensor):
    run = holding.with_events(Event("sensor_frozen", sensor=sensor), Event("storm", 9, 6, 120)).run(
        9
    )
    assert [name.split(":")[-1] for name in raised(run) if name != "water_rising"] == [sensor]
    assert run.trench.wet_h < 6


@pytest.mark.parametrize(
    "events",
    [
        [Event("tide", amount=0.8)],
        [Event("header", amount=1.6)],
        [Event("header", amount=0.7)],
        [Event("air_gulps"), Event("sensor_cut_off", amount=4, sensor=METER)],
        [Event("sensor_offset", 9, 0.2, 3, WELL), Event("sensor_damped", sensor=VACUUM)],
    ],
    ids=lambda events: events[0].kind,
)
def test_ordinary_life_raises_nothing(holding, events):
    run = holding.with_events(*events).run(7)
    assert (run.raised, run.trench.wet_h) == ({}, 0)


def test_a_generator_that_stops_gives_one_alarm(holding):
    assert raised(holding.with_events(Event("drive_power_cut", 8.1, 1 / 6)).run(2)) == [
        "drive_link_lost"
    ]


def test_a_probe_that_slipped_is_distrusted_until_it_is_put_back(holding):
    run = holding.with_events(Event("sensor_offset", 8.1, 4, 1, WELL)).run(4)
    assert run.controller.alarms.names() == ["sensor_suspect:" + WELL]
    assert run.run(1).controller.alarms.names() == [] and len(raised(run)) == 1


def test_a_distrusted_probe_may_be_unplugged(holding):
    coarse, slipped = (
        Event("sensor_coarse", 0, 9e4, 0.1, WELL),
        Event("sensor_offset", 8.1, 9, 1, WELL),
    )
    run = holding.with_events(coarse, slipped, Event("sensor_broken", 9, sensor=WELL)).run(1.5)
    assert {name.split(":")[-1] for name in raised(run)} == {WELL}


def test_with_two_wells_one_that_drifts_does_no_harm():
    drift = Event("sensor_drift", SETTLED_H, amount=0.04, sensor=WELL)
    place = quick_site(drift, ground={"well_distance_m": 3, "well2_distance_m": 1.5})
    run = Direct(station(sensors=SECOND_WELL), place).run(SETTLED_H + 12)
    assert raised(run) == ["sensor_suspect:" + WELL] and run.trench.wet_h <= 1


def test_the_wettest_well_rules_by_its_own_target():
    built = station(sensors=SECOND_WELL, wellpoint={"well2_target_m": 3.7})
    run = Direct(built, quick_site()).run(SETTLED_H)
    assert run.trench.depths_m["well2"] == approx(3.7, abs=0.04)
    assert run.controller.status()["wellpoint"]["wells"]["well2_depth_m"]["rules"]


def test_a_dip_corrects_the_probe_and_a_slip_is_refused(session):
    run = session(station(), site("silt", Event("sensor_offset", amount=0.3, sensor=WELL)))
    run.run(0.2)
    with pytest.raises(ValueError, match="the dip must be"):
        run.board.ask("dip", 14)
    assert run.board.ask("dip", run.plant.trench.well_depth_m)["off_m"] == approx(0.3, abs=0.04)
    run.run(0.01)
    assert run.board.ask("readings")[WELL] == approx(run.plant.trench.well_depth_m, abs=0.08)


def test_rising_water_is_called_from_the_first_minute():
    run = Direct(station(), site("silt", Event("storm", amount=2000), ground={"water_depth_m": 2}))
    assert run.run(0.3).raised["water_rising"] < 0.2


def test_dips_of_the_supply_never_lock_the_drive_out(session):
    trips = [Event("drive_trip", 0.1 + 0.3 * n, 0.01) for n in range(7)]
    run = session(station(), site("silt", *trips), step_s=10)
    run.run(2.2)
    assert "drive_trip" in run.raised and "drive_locked_out" not in run.raised
    assert run.rig.drive.hz > 25


def test_a_consequence_is_held_back_and_the_first_cause_is_marked():
    alarms = Alarms()
    for alarms.now_s in range(400):
        for name in ("tank_low", "vacuum_low", "tank_hot"):
            alarms.report(name)
    assert (alarms.names(), alarms.first) == (["tank_hot", "tank_low"], "tank_low")
    assert alarms.held_back() == ["vacuum_low"]


def test_an_alarm_that_comes_and_goes_is_raised_only_twice():
    alarms = Alarms()
    for alarms.now_s in range(7200):
        if alarms.now_s % 300 < 5:
            alarms.report("tank_low")
        alarms.expire()
    assert alarms.events.count("raised tank_low") == 2


def test_a_reset_does_not_make_a_leak_the_usual():
    run = Direct(station(), quick_site()).run(5).with_events(Event("leak", amount=20)).run(0.5)
    assert "air_leak" in run.raised
    run.controller = Controller(run.settings, json.loads(json.dumps(run.controller.memory)))
    assert "air_leak" in run.run(1).controller.alarms.names()
