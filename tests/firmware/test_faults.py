"""Alarms and degraded running of the wellpoints."""

from math import inf, nan
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.stations import Direct, quick_site, site, station
from wellpoint.control.alarms import Alarms
from wellpoint.control.controller import Controller
from wellpoint.control.wellpoints.gauges import Gauges
from wellpoint.control.wellpoints.speed import Frequency
from wellpoint_host.sim.site import Event


@pytest.fixture(scope="module")
def holding():
    return Direct(station(sensors={"tank_temp_c": [0, 100]}), quick_site()).run(8)


@pytest.mark.parametrize(
    ("sensor", "value"),
    [
        *((name, value) for name in station().settings["sensors"] for value in (None, nan)),
        *(("vacuum_kpa", value) for value in (0, 90)),
        *(("well_depth_m", value) for value in (1, 3.8, 9)),
        ("tank_level_m", 0.1),
        ("nozzle_kpa", 0),
        ("discharge_m3h", 90),
        ("discharge_m3h", 0),
    ],
)
def test_one_lost_or_lying_sensor_floods_nothing(holding, sensor, value):
    run = holding.with_events().run(3, lambda readings: readings.update({sensor: value}))
    assert any(name.endswith(":" + sensor) for name in run.controller.alarms.names())
    run.run(2)
    assert run.trench.wet_h <= 0.5
    assert run.controller.alarms.names() == []
    assert run.controller.state() == "holding"


def test_a_dead_sensor_is_not_shown_as_its_last_value(holding):
    run = holding.with_events().run(
        0.01, lambda readings: readings.update(well_depth_m=None, vacuum_kpa=None)
    )
    figures = {key: rest for key, *rest in run.controller.status()["wellpoint"]["figures"]}
    assert figures["well_depth_m"][0] is None
    assert figures["vacuum_kpa"][1] == "estimated"
    assert "vacuum_kpa" not in run.controller.trend()


def test_a_well_that_drifts_deeper_cannot_slow_the_pump_far(holding):
    run = holding.with_events().run(2)

    def drift(readings):
        readings["well_depth_m"] += 0.5 * (run.trench.time_h - 10)

    run.run(6, drift)
    assert "sensor_suspect:well_depth_m" in run.raised or run.trench.vacuum_m > 3.4


@pytest.mark.parametrize(
    ("event", "hours", "alarm"),
    [
        (Event("leak", amount=40), 0.5, "air_leak"),
        (Event("leak", amount=500), 0.3, "vacuum_low"),
        (Event("nozzles", amount=0.6), 0.8, "nozzles_clogged"),
        (Event("nozzles", amount=1.3), 0.8, "nozzles_worn"),
        (Event("storm", amount=2000), 0.8, "water_rising"),
        (Event("storm", amount=2000), 4.5, "target_out_of_reach"),
        (Event("tank_leak", amount=10), 0.3, "tank_low"),
    ],
)
def test_a_fault_raises_its_alarm(holding, event, hours, alarm):
    run = holding.with_events(event).run(hours)
    assert alarm in [*run.raised, *run.controller.alarms.held_back()]
    assert not any(name.startswith("software") for name in run.raised)


def test_hot_water_cavitates_sooner_and_the_pump_backs_off():
    run = Direct(station(sensors={"tank_temp_c": [0, 100]}), site("silt")).run(0.5)
    run.controller.set_mode("hand", 40)
    run.run(0.2, lambda readings: readings.update(tank_temp_c=readings["tank_temp_c"] + 55))
    assert set(run.raised) == {"tank_hot", "cavitation"}
    run.controller.set_mode("auto")
    run.run(0.3, lambda readings: readings.update(tank_temp_c=readings["tank_temp_c"] + 55))
    assert run.controller.alarms.names() == ["tank_hot"]


def test_a_low_tank_stops_the_pump_until_it_is_filled(holding):
    run = holding.with_events(Event("tank_leak", 8, 1, 10)).run(0.9)
    assert (run.trench.hz, run.trench.dry_s) == (0, 0)
    assert run.run(0.5).trench.hz > 25


def test_with_no_tank_sensor_a_dry_pump_is_stopped_and_tried_seldom():
    run = Direct(station(without=["tank_level_m"]), site("silt", Event("tank_leak", 0.5, 9, 50)), 2)
    run.run(2)
    assert "dry_pump" in run.raised
    assert 0 < run.trench.dry_s < 300


def test_a_part_that_raises_runs_plainly_and_leaves_the_other_alone(monkeypatch):
    run = Direct(station("both"), site(sump={"fill": 1})).run(0.2)
    with monkeypatch.context() as patch:
        patch.setattr(Frequency, "for_vacuum", lambda *_: 1 / 0)
        run.run(0.1)
    assert (run.trench.hz, run.controller.outputs["sump_valve"]) == (40, True)
    assert list(run.raised) == ["software_fault:wellpoint"]
    assert run.run(0.3).controller.state() == "drawdown"


READING = st.sampled_from([None, nan, inf, -inf, 0.0, 1e9]) | st.floats(-5, 620) | st.floats(0, 8)
BOTH = station("both").settings
READINGS = st.fixed_dictionaries(dict.fromkeys([*BOTH["sensors"], "drive_hz", "drive_kw"], READING))


@given(st.lists(st.tuples(READINGS, st.sampled_from([0, 100, 10_000, 3_600_000])), max_size=5))
def test_no_readings_break_the_controller(steps):
    controller = Controller(BOTH)
    for readings, dt_ms in steps:
        for _ in range(12):
            controller.step(dict(readings), dt_ms)
            assert controller.outputs["hz"] == 0 or 15 <= controller.outputs["hz"] <= 50
    assert not any(name.startswith("software") for name in controller.alarms.names())
    assert "nan" not in repr(controller.memory) + repr(controller.status())


def pass_time(alarms, seconds, *names):
    for _ in range(seconds):
        alarms.now_s += 1
        for name in names:
            alarms.report(name)
        alarms.expire()


def test_delay_horn_and_latch():
    alarms = Alarms()
    pass_time(alarms, 9, "sump_high", "sump_flood")
    assert alarms.names() == []
    pass_time(alarms, 3, "sump_high", "sump_flood")
    assert alarms.sounding(600) and not alarms.sounding(0)
    pass_time(alarms, 30)
    assert alarms.names() == ["sump_flood"]
    alarms.acknowledge()
    assert not alarms.sounding(600)
    pass_time(alarms, 1, "tank_low")
    assert alarms.names() == ["tank_low"] and alarms.sounding(600)


@pytest.mark.parametrize(("sensor", "value"), [("well_depth_m", 3.7), ("vacuum_kpa", 15)])
def test_a_lie_with_noise_on_it_neither_floods_nor_races(holding, sensor, value):
    run, noise = holding.with_events(), Random(0)
    before_kwh, spread = run.trench.kwh, 0.02 if sensor.endswith("_m") else 0.2
    run.run(8, lambda readings: readings.update({sensor: noise.gauss(value, spread)}))
    assert any(name.endswith(":" + sensor) for name in run.raised)
    assert run.trench.wet_h <= 1.5
    assert run.trench.kwh - before_kwh < 8 * 5


def test_tank_water_at_freezing_point_is_a_reading():
    gauges = Gauges(station(sensors={"tank_temp_c": [-10, 90]}).settings, Alarms(), {})
    at_default_m = gauges.boiling_m()
    gauges.read({"tank_temp_c": 0.0}, 0, 1)
    assert gauges.boiling_m() > at_default_m + 0.1


def test_with_its_well_lost_it_errs_on_the_dry_side():
    run = Direct(station(), quick_site())
    run.controller = Controller(run.settings, {"wellpoint": {"held_m": 4.2}})
    run.run(2, lambda readings: readings.update(well_depth_m=None))
    assert 4.2 + 0.3 < run.trench.vacuum_m < run.settings["wellpoint"]["filter_depth_m"]
