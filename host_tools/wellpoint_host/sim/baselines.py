"""Simpler controllers on the same plant, to compare with. They see true values, without noise."""

from collections.abc import Callable
from itertools import product
from random import Random
from typing import Any

from wellpoint_host.sim.pit import Pit
from wellpoint_host.sim.site import Schedule, Site
from wellpoint_host.sim.trench import Trench

Settings = dict[str, Any]

_STEP_S = 60
_OVERDRAW_M = 1.0
ALLOWED_WET_H = 0.5


class Run(Trench):
    swings = 0  # times that the vacuum has turned back by half a metre


def _run(settings: Settings, site: Site, hours: float, law: Callable[[Trench], float]) -> Run:
    trench, schedule = Run(settings, site), Schedule(site.events)
    turn_m, way = 0.0, 1
    for _ in range(max(1, round(hours * 3600 / _STEP_S))):
        schedule.advance(trench.time_h)
        powered = not {"power_cut", "drive_power_cut"} & schedule.active.keys()
        trench.step(law(trench) * powered, schedule.active, _STEP_S)
        moved_m = (trench.vacuum_m - turn_m) * way
        if moved_m < -0.5:
            trench.swings, way = trench.swings + 1, -way
        if not -0.5 <= moved_m <= 0:
            turn_m = trench.vacuum_m
    return trench


def _hz_for(vacuum_m: float, trench: Trench, settings: Settings) -> float:
    drive, back_m = settings["drive"], settings["polyjet"]["back_head_m"] + 0.1
    hz = trench.hz or drive["fallback_hz"]
    if trench.hz:
        hz *= min(1.2, (vacuum_m + back_m) / (trench.vacuum_m + back_m)) ** 0.6
    return float(min(max(hz, drive["min_hz"]), drive["max_hz"]))


def _best(runs: list[Run]) -> Trench:
    """The cheapest that keeps the ground dry; failing that, the driest."""
    dry = [run for run in runs if run.reached_h is not None and run.wet_h <= ALLOWED_WET_H]
    if dry:
        return min(dry, key=lambda run: run.kwh)
    return min(runs, key=lambda run: (run.reached_h is None, run.wet_h, -run.well_depth_m))


def fixed_speed(settings: Settings, site: Site, hours: float) -> Trench:
    return _run(settings, site, hours, lambda _: settings["pump"]["rated_hz"])


def at_the_filters(settings: Settings, site: Site, hours: float) -> Trench:
    filter_m = settings["wellpoint"]["filter_depth_m"]
    return _run(settings, site, hours, lambda trench: _hz_for(filter_m, trench, settings))


def fixed_vacuum(settings: Settings, site: Site, hours: float) -> Trench:
    """The lowest fixed vacuum that does the job, found with hindsight."""
    low_m, high_m, runs = settings["wellpoint"]["target_depth_m"], 8.5, []
    for _ in range(7):
        middle_m = (low_m + high_m) / 2
        run = _run(settings, site, hours, lambda t, m=middle_m: _hz_for(m, t, settings))  # type: ignore[misc]
        runs.append(run)
        dry = run.reached_h is not None and run.wet_h <= ALLOWED_WET_H
        low_m, high_m = (low_m, middle_m) if dry else (middle_m, high_m)
    return _best(runs)


def depth_loop(settings: Settings, site: Site, hours: float) -> Trench:
    """A PI loop from depth to vacuum, with anti-windup, and the best of six tunings for the site.

    A tuning counts only if it does not hunt, and reaches the target within 5 % of the soonest.
    """
    tried = [
        _run(settings, site, hours, _depth_law(settings, gain, reset_h))
        for gain, reset_h in product((4, 10, 25), (2, 8))
    ]
    calmest = min(run.swings for run in tried)
    runs = [run for run in tried if run.swings <= calmest + 3]
    soonest_h = min(run.reached_h or hours for run in runs)
    return _best([run for run in runs if (run.reached_h or hours) <= 1.05 * soonest_h])


def _depth_law(settings: Settings, gain: float, reset_h: float) -> Callable[[Trench], float]:
    table = settings["wellpoint"]
    low_m, high_m = table["min_vacuum_kpa"] / 9.81, table["filter_depth_m"] + _OVERDRAW_M
    base_m = (table["target_depth_m"] + table["filter_depth_m"]) / 2

    def law(trench: Trench) -> float:
        nonlocal base_m
        push_m = gain * trench.short_m()
        if low_m < base_m + push_m < high_m:
            base_m += push_m * _STEP_S / 3600 / reset_h
        return _hz_for(min(max(base_m + push_m, low_m), high_m), trench, settings)

    return law


def two_floats(settings: Settings, site: Site, hours: float, step_s: float = 10) -> Pit:
    """On at the start level, off at the stop level: no clock, primer or valve."""
    table = settings["sump"] | {"prime_s": 0, "valve_travel_s": 0}
    pit, schedule = Pit(settings | {"sump": table}, site.sump, Random(0)), Schedule(site.events)
    on = False
    for _ in range(round(hours * 3600 / step_s)):
        schedule.advance(pit.time_h)
        on = pit.level_m > table["stop_level_m" if on else "start_level_m"]
        pit.step({"sump_pump": on, "ejector": on}, schedule.active, pit.time_h % 24, None, step_s)
    return pit
