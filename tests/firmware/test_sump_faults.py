"""No single fault floods the sump, runs its pump dry or passes unheard."""

import pytest

from support.stations import Direct, site, station
from support.sump_faults import GAUGE, THREE, TWO, trial
from wellpoint.control.controller import Controller
from wellpoint_host.sim import results
from wellpoint_host.sim.site import Event

STEADY = {"swing": 0.1, "fill": 0.6}
NO_PEAKS = {"peak_windows": [], "standby": True}
FLOATS_ONLY = {"without": [GAUGE, "intake_level_m"], "switches": THREE}
GAUGE_ONLY = {"without": ["intake_level_m"]}
BOTH = {"switches": THREE}


def sump(*events, table=NO_PEAKS, inflow=STEADY, **fitted):
    return Direct(station("sump", sump=table, **fitted), site("silt", *events, sump=inflow))


def assert_safe(run):
    assert run.pit.highest_m < 3.2 + 1.3
    assert run.pit.dry_s + run.pit.unprimed_s < 2400


def stuck(name, wet, at_h=4):
    return Event("sensor_stuck", at_h, amount=wet, sensor=name)


@pytest.mark.parametrize(
    ("fault", "fitted", "hours", "alarm"),
    [
        (stuck("stop_float", 0), FLOATS_ONLY, 12, "sensor_stuck:stop_float"),
        (stuck("start_float", 1), FLOATS_ONLY, 9, "sensor_stuck:start_float"),
        (stuck("start_float", 0), FLOATS_ONLY, 18, "sensor_stuck:start_float"),
        (stuck("high_float", 1), BOTH, 7, "sensor_stuck:high_float"),
        (stuck("stop_float", 0), BOTH, 9, "sensor_stuck:stop_float"),
        (Event("sensor_frozen", 3, sensor=GAUGE), GAUGE_ONLY, 9, "sensor_stuck:" + GAUGE),
        (Event("sensor_offset", 3, amount=1.1, sensor=GAUGE), {}, 9, "sensor_suspect:" + GAUGE),
        (Event("sensor_drift", amount=-0.1, sensor=GAUGE), BOTH, 10, "sensor_suspect:" + GAUGE),
        (
            Event("sensor_drift", amount=0.1, sensor=GAUGE),
            GAUGE_ONLY,
            12,
            "sensor_suspect:" + GAUGE,
        ),
        (Event("sump_pump_fails", 3), GAUGE_ONLY, 6, "start_failed:sump"),
        (Event("ejector_blocked", 3), {}, 7, "ejector_blocked"),
    ],
    ids=lambda value: getattr(value, "kind", value if isinstance(value, str) else ""),
)
def test_a_fault_is_named_and_does_no_harm(fault, fitted, hours, alarm):
    run = sump(fault, **fitted).run(hours)
    assert set(run.raised) - {"sump_high", "sump_not_falling", "floats_disagree"} == {alarm}
    assert_safe(run)


def test_a_stop_float_that_hangs_ends_the_run_and_is_named():
    plain = {"prime_s": 0, "valve_travel_s": 0, "ejector": False}
    run = sump(stuck("stop_float", 1, 6), table=plain, inflow={}, **FLOATS_ONLY).run(48)
    assert list(run.raised) == ["sensor_stuck:stop_float"]
    assert run.pit.dry_s < 3600 and run.pit.spilt_m3 == 0


@pytest.mark.parametrize("fitted", [GAUGE_ONLY, {"without": [GAUGE], "switches": TWO}])
def test_a_prime_that_is_lost_in_mid_run_is_restored(fitted):
    run = sump(Event("sump_prime_lost", 1.6), inflow=STEADY | {"fill": 0.9}, **fitted).run(9)
    assert run.pit.unprimed_s > 0 and "start_failed:sump" not in run.raised
    assert run.pit.highest_m < 3.7 and min(run.pit.level_m, run.run(2).pit.level_m) < 2.5


def test_a_storm_is_no_failed_pump_and_an_overflow_is_no_sensor_fault():
    run = sump(Event("sump_inflow", 3, amount=6), table=NO_PEAKS | {"standby": False}).run(9)
    assert run.pit.spilt_m3 > 0 and run.controller.outputs["sump_valve"]
    assert set(run.raised) == {"sump_high", "sump_flood"}


def test_an_inflow_that_dries_up_is_no_frozen_transmitter():
    run = sump(Event("sump_inflow", 1, amount=0), table={"ejector": False}).run(16)
    assert run.raised == {} and run.pit.dry_s == 0 and len(run.pit.start_times_h) <= 2


def test_a_spike_of_ten_seconds_starts_nothing():
    spikes = [Event("sensor_stuck", at_h, 0.0027, 7.5, GAUGE) for at_h in (8.5, 18.5)]
    spiked, calm = (sump(*events, table={}, inflow={}).run(20) for events in (spikes, []))
    assert (
        results.of_pit(spiked.pit)["peak_h_per_day"] == results.of_pit(calm.pit)["peak_h_per_day"]
    )
    assert len(spiked.pit.start_times_h) == len(calm.pit.start_times_h) and spiked.raised == {}


@pytest.mark.parametrize("standby", [True, False])
def test_resets_that_follow_a_start_are_named_and_the_starts_are_spaced(session, standby):
    built = station("sump", sump=NO_PEAKS | {"standby": standby})
    run = session(built, site("silt", Event("start_brown_out"), sump={"fill": 0.98}), step_s=10)
    run.run(3)
    assert "start_resets:sump" in run.raised and len(run.plant.pit.start_times_h) <= 6
    assert (run.plant.pit.highest_m < 3.6) == standby


def test_a_weak_ejector_is_not_taken_for_an_empty_sump():
    weak = {"mean": 0.4, "ejector_flow": 0.25, "fill": 0.95}
    for fitted, may_raise in (({}, set()), (GAUGE_ONLY, {"ejector_blocked", "sump_high"})):
        run = sump(inflow=weak, **fitted).run(9)
        assert set(run.raised) <= may_raise and run.pit.highest_m < 4


def test_a_dead_pump_is_found_even_when_the_inflow_nearly_matches_it():
    heavy = {"mean": 1.4, "swing": 0, "fill": 0.9}
    run = sump(Event("sump_pump_fails"), inflow=heavy).run(4)
    assert "start_failed:sump" in run.raised and run.pit.highest_m < 4.5


def test_a_transmitter_that_leaps_out_of_range_is_corrected_when_it_is_back():
    run = sump(Event("sensor_offset", 0.2, amount=-2, sensor=GAUGE), inflow={"fill": 0.2}).run(5)
    assert "sensor_suspect:" + GAUGE in run.raised and run.pit.highest_m < 3.8


def test_a_frozen_transmitter_does_not_pass_for_alive_by_its_noise():
    """With this seed, it freezes just short of counting as having moved."""
    result = trial("transmitter frozen", "transmitter", "intake_level_m", 20000)
    assert result.safe and result.named and not result.false_alarms


def test_a_pump_that_barely_keeps_up_is_not_rested_again_and_again():
    inflow = {"mean": 1.034, "swing": 0.378, "highest_at_h": 12.2, "pump_flow": 0.929, "fill": 0.35}
    run = Direct(station("sump"), site(sump=inflow), seed=20004).run(16)
    assert run.pit.highest_m < 3.2 + 0.35 and run.raised == {}


def test_a_storm_that_grows_while_the_pump_is_tested_blames_no_pump():
    steps = [Event("sump_inflow", 3 + n / 6, 1 / 6, 2 + 0.7 * n) for n in range(7)]
    run = sump(*steps, table=NO_PEAKS | {"standby": False}).run(4.2)
    assert any("resting the pump" in text for text in run.events)
    assert set(run.raised) <= {"sump_high", "sump_flood"}


def test_a_sump_that_overflows_at_once_keeps_its_transmitter():
    run = sump(table=NO_PEAKS | {"standby": False}).run(3)
    overflow_m = run.settings["sump"]["overflow_level_m"]
    run.controller = Controller(run.settings, run.controller.memory, run.controller.outputs)
    run.run(3, lambda readings: readings.update(sump_level_m=overflow_m))
    assert "sump_flood" in run.raised and "sensor_stuck:" + GAUGE not in run.raised
