"""The choice of frequency, on a healthy station."""

from itertools import pairwise

import pytest
from pytest import approx

from support.random_sites import FEW
from support.stations import Direct, quick_site, site, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim.site import Event

WRONG = {"mixing_loss": 0.8, "inlet_angle_deg": 10, "nozzle_loss": 0.2}


@pytest.mark.parametrize(
    ("without", "ground"),
    [
        (FEW, {"conductivity_m_day": 1}),
        (FEW, {"conductivity_m_day": 2, "specific_yield": 0.004, "well_distance_m": 0.6}),
    ],
)
def test_it_matches_a_depth_loop_in_slow_and_quick_ground(without, ground):
    place = site(ground=ground)
    run = Direct(station(without=without), place).run(24)
    depth_loop = baselines.depth_loop(run.settings, place, 24)
    assert run.trench.kwh <= 1.03 * depth_loop.kwh
    assert run.trench.reached_h <= 1.15 * depth_loop.reached_h + 0.03
    assert run.trench.travel_hz < 150
    assert (run.trench.wet_h, run.raised, run.controller.state()) == (0, {}, "holding")


def test_it_behaves_alike_at_any_step():
    slow, fast = (Direct(station(), quick_site(), step_s).run(2.5).trench for step_s in (10, 0.5))
    assert fast.kwh == approx(slow.kwh, rel=0.04)
    assert fast.reached_h == approx(slow.reached_h, rel=0.05)


def test_a_slow_standpipe_does_not_make_it_hunt():
    run = Direct(station(), quick_site(ground={"standpipe_h": 0.5})).run(12)
    travel_hz = run.trench.travel_hz
    assert run.run(12).trench.travel_hz - travel_hz < 40
    assert run.trench.wet_h < 1 and run.raised == {}


def test_with_no_well_it_holds_the_filters():
    run = Direct(station(without=["well_depth_m"]), site("fine-sand")).run(4)
    assert run.trench.vacuum_m == approx(run.settings["wellpoint"]["filter_depth_m"], abs=0.08)
    assert run.raised == {}


def test_wrong_coefficients_change_the_frequency_and_cost_little():
    right, wrong = (Direct(station(without=FEW, polyjet=p), quick_site()) for p in ({}, WRONG))
    assert wrong.run(0.01).hz_log[-1] > right.run(0.01).hz_log[-1] + 1
    assert wrong.run(5).trench.kwh == approx(right.run(5).trench.kwh, rel=0.05)


def test_the_predicted_curve_is_what_the_unit_then_does():
    run = Direct(station(), quick_site()).run(5)
    curve = run.controller.status()["wellpoint"]["curve"]
    assert [row["hz"] for row in curve if row["chosen"]] == [approx(run.trench.hz)]
    row = next(row for row in curve if row["vacuum_kpa"] > 47)
    run.controller.set_mode("hand", row["hz"])
    assert run.run(0.3).trench.vacuum_m * 9.81 == approx(row["vacuum_kpa"], rel=0.05)


def test_the_motors_power_is_respected():
    run = Direct(station(pump={"motor_kw": 3}), site("fine-sand")).run(0.5)
    assert run.trench.kw * 0.88 == approx(3, rel=0.04)
    assert run.controller.status()["wellpoint"]["why"] == "motor's power"


def test_a_weir_serves_as_the_meter():
    run = Direct(station(without=["discharge_m3h"], sensors={"weir_level_m": [0, 0.3]}), site())
    part = run.run(1).controller.parts["wellpoint"]
    assert part.flow_m3h() == approx(run.trench.discharge_m3h, rel=0.05)
    assert part.point().equation == 16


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
    assert max(abs(a - b) for a, b in pairwise(recent)) <= 2.01  # the ramp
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
