"""The choice of frequency, on a healthy station."""

from itertools import pairwise

import pytest
from pytest import approx

from support.stations import Direct, quick_site, share_of_peak, site, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim.site import Event

FEW = ("nozzle_kpa", "discharge_m3h")


@pytest.mark.parametrize(("without", "most_kwh", "most_h"), [((), 1.01, 1.15), (FEW, 1.1, 1.25)])
def test_it_matches_a_depth_loop(without, most_kwh, most_h):
    run = Direct(station(without=without), site()).run(20)
    depth_loop = baselines.depth_loop(run.settings, site(), 20)
    assert run.trench.kwh <= most_kwh * depth_loop.kwh
    assert run.trench.reached_h <= most_h * depth_loop.reached_h
    assert (run.trench.wet_h, run.raised, run.controller.state()) == (0, {}, "holding")


def test_it_behaves_alike_at_any_step():
    slow, fast = (Direct(station(), quick_site(), step_s).run(2.5).trench for step_s in (10, 0.5))
    assert fast.kwh == approx(slow.kwh, rel=0.04)
    assert fast.reached_h == approx(slow.reached_h, rel=0.05)


@pytest.mark.parametrize("filter_m", [4.5, 6.5])
def test_with_no_well_the_peak_is_found_from_measurements(filter_m):
    wrong = {"polyjet": {"mixing_loss": 0.9}, "wellpoint": {"filter_depth_m": filter_m}}
    run = Direct(station(without=["well_depth_m"]), site("fine-sand"))
    run.controller.configure(station(without=["well_depth_m"], **wrong).settings)
    run.run(4)
    assert sum(share_of_peak(run.run(0.1).plant) for _ in range(10)) / 10 >= 0.97
    assert run.raised == {}


def test_a_weir_serves_as_the_meter():
    run = Direct(station(without=["discharge_m3h"], sensors={"weir_level_m": [0, 0.3]}), site())
    part = run.run(1).controller.parts["wellpoint"]
    assert part.flow_m3h() == approx(run.trench.discharge_m3h, rel=0.05)
    assert part.gauges.point.equation == 16


def test_ramps_skip_bands_and_limits():
    drive = {"skip_bands_hz": [[27, 32]], "ramp_hz_s": 0.5, "max_hz": 42}
    run = Direct(station(drive=drive), quick_site(), step_s=2).run(4)
    assert all(15 <= hz <= 42 and not 27 < hz < 32 for hz in run.hz_log)
    steps = {(a, b) for a, b in pairwise(run.hz_log) if abs(a - b) > 1.01}
    assert all(min(step) <= 27 and max(step) >= 32 for step in steps)
    assert run.trench.wet_h == 0


def test_the_vacuum_ceiling_holds_and_says_so():
    run = Direct(station(wellpoint={"max_vacuum_kpa": 50}), site("silt")).run(1)
    assert 45 < run.trench.vacuum_m * 9.81 <= 50
    assert run.controller.status()["wellpoint"]["why"] == "vacuum ceiling"


def test_a_storm_is_met_and_then_let_go():
    run = Direct(station(), quick_site(Event("storm", 6, 3, 150))).run(6)
    calm_hz = run.trench.hz
    assert run.run(2.9).trench.hz > calm_hz + 2
    assert run.run(6).trench.hz < calm_hz + 1
    assert run.trench.wet_h <= 0.5


def test_hand_times_out_to_auto():
    run = Direct(station(), site("silt")).run(0.2)
    with pytest.raises(ValueError, match="15 to 50"):
        run.controller.set_mode("hand", 60)
    run.controller.set_mode("hand", 20)
    assert run.run(0.45).trench.hz == 20
    assert run.run(0.3).trench.hz > 30
    assert "hand timed out" in run.events


def test_nothing_winds_up_while_the_drive_stands_still():
    run = Direct(station(), site()).run(12)
    holding_hz = run.trench.hz
    run.run(1, lambda readings: readings.update(drive_hz=0.0, vacuum_kpa=0.1, nozzle_kpa=0.0))
    assert max(run.hz_log[-360:]) < holding_hz + 3


def test_a_new_target_brings_no_bump():
    run = Direct(station(), quick_site(), step_s=2).run(4)
    run.controller.configure(station(wellpoint={"target_depth_m": 3.9}).settings)
    run.run(0.2)
    recent = run.hz_log[-361:]
    assert max(abs(a - b) for a, b in pairwise(recent)) < 1.5
    assert run.run(4).trench.well_depth_m > 3.85


def test_holding_writes_the_speed_seldom():
    log = Direct(station(), quick_site()).run(12).hz_log[-6 * 360 :]
    assert sum(a != b for a, b in pairwise(log)) < 6 * 20


@pytest.mark.parametrize("digits", [1, 2, 9])
def test_quiet_rounded_sensors_are_not_taken_for_stuck(digits):
    sensors = station().settings["sensors"]

    def rounded(readings):
        for name in sensors:
            readings[name] = round(readings[name], digits + name.endswith("_m"))

    assert Direct(station(), quick_site(unit={"noise": 0})).run(12, rounded).raised == {}


def test_a_day_of_deep_water_does_not_wind_the_depth_loop_down():
    run = Direct(station(), quick_site()).run(4)
    run.controller.configure(station(wellpoint={"target_depth_m": 1.5}).settings)
    run.run(24)
    assert run.controller.memory["wellpoint"]["hold_m"] > 1.5


def test_a_meter_that_clips_at_zero_is_not_taken_for_stuck():
    def clipped(readings):
        flow_m3h = readings["discharge_m3h"]
        readings["discharge_m3h"] = flow_m3h if flow_m3h > 0.7 else 0.0

    run = Direct(station(), quick_site()).run(4, clipped)
    run.controller.configure(station(wellpoint={"target_depth_m": 3.2}).settings)
    assert run.run(4, clipped).raised == {}
