"""Ordinary life and slow faults, at random times and sizes, on the random sites."""

from dataclasses import dataclass, field, replace
from random import Random

from support.random_sites import FEW, HOURS, depth_loop, random_site, score, wrong_coefficients
from support.stations import Direct, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim.site import Event

WELL, VACUUM, METER = "well_depth_m", "vacuum_kpa", "discharge_m3h"
SECOND_WELL = {"well2_depth_m": [10, 0]}
LATEST_REACHED_H = 36  # a site that is dry later leaves too little time for an event to show


@dataclass
class Case:
    events: list
    real_events: int = 0  # that may each raise one alarm
    blamed: str = ""
    most_wet_h: float = 6
    sensors: dict = field(default_factory=dict)
    deeper_m: float = 0


def _drift(sensor, at_h, rate):
    return [Event("sensor_drift", at_h, amount=rate, sensor=sensor)]


def _frozen(sensor, at_h):
    return [Event("sensor_frozen", at_h, sensor=sensor)]


def _rain(random, at_h):
    return [Event("storm", at_h, random.uniform(3, 12), random.uniform(10, 100))]


def _daily(kind, at_h, for_h, amount=None, sensor=""):
    return [Event(kind, hour, for_h, amount, sensor) for hour in range(int(at_h), HOURS, 24)]


def _habit(kind, amounts):
    return [Event(kind, amount=amount, sensor=sensor) for sensor, amount in amounts.items()]


# Each makes a Case from a Random and the hour at which it begins.
ORDINARY = {
    "tide": lambda r, h: Case([Event("tide", amount=r.uniform(0.2, 1))]),
    "rain": lambda r, h: Case(_rain(r, h), 1),
    "longer header": lambda r, h: Case([Event("header", h, amount=r.uniform(1.2, 1.8))]),
    "trimmed": lambda r, h: Case([Event("header", h, amount=r.uniform(0.6, 0.9))]),
    "deeper target": lambda r, h: Case([], deeper_m=r.uniform(0.1, 0.5)),
    "damped": lambda r, h: Case(
        _habit("sensor_damped", {s: r.uniform(5, 60) for s in (WELL, VACUUM, METER, "nozzle_kpa")})
    ),
    "coarse": lambda r, h: Case(
        _habit("sensor_coarse", {WELL: r.uniform(0.01, 0.05), VACUUM: r.uniform(0.2, 1), METER: 1})
    ),
    "lifted probe": lambda r, h: Case(
        _daily("sensor_offset", h % 24 + 1, r.uniform(0.03, 0.3), r.uniform(0.5, 5), WELL)
    ),
    "gulps of air": lambda r, h: Case([Event("air_gulps", amount=r.uniform(0.3, 1))]),
    "meter cut-off": lambda r, h: Case(_habit("sensor_cut_off", {METER: r.uniform(1, 5)})),
    "two wells; rain": lambda r, h: Case(_rain(r, h), 1, sensors=SECOND_WELL),
    "generator off": lambda r, h: Case(
        [Event("drive_power_cut", h + d, 1 / 6) for d in (0, 24)], 2
    ),
}
FAULTS = {
    "well drifts 1 cm/h": lambda r, h: Case(_drift(WELL, h, 0.01), 3, WELL, 20),
    "well drifts faster": lambda r, h: Case(_drift(WELL, h, r.uniform(0.03, 0.1)), 3, WELL),
    "well drifts shallow": lambda r, h: Case(_drift(WELL, h, -r.uniform(0.02, 0.1)), 3, WELL),
    "well silts; rain": lambda r, h: Case(_frozen(WELL, h) + _rain(r, h + 20), 3, WELL),
    "gauge drifts down": lambda r, h: Case(_drift(VACUUM, h, -r.uniform(0.3, 1)), 3, VACUUM),
    "gauge drifts up": lambda r, h: Case(_drift(VACUUM, h, r.uniform(0.3, 1)), 3, VACUUM),
    "vacuum line freezes": lambda r, h: Case(_frozen(VACUUM, h), 3, VACUUM),
    "one of two drifts": lambda r, h: Case(
        _drift(WELL, h, r.uniform(0.01, 0.1)), 3, WELL, 1, SECOND_WELL
    ),
    "one of two silts": lambda r, h: Case(
        _frozen(WELL, h) + _rain(r, h + 20), 3, WELL, 1, SECOND_WELL
    ),
}


@dataclass
class Result:
    energy: float  # over the depth loop's
    wet_h: float  # beyond the depth loop's
    alarms: tuple
    named: bool
    met: bool
    about: str


def prepare(kind, seed, few):
    """The station, its site, the case, and the hour at which that begins; or None."""
    healthy, random = depth_loop(seed), Random(f"{kind} {seed}")
    if not healthy or healthy.reached_h > LATEST_REACHED_H:
        return None
    at_h = healthy.reached_h + random.uniform(6, 24)
    case = (ORDINARY | FAULTS)[kind](random, at_h)
    without = FEW if few else ()
    events = [event for event in case.events if event.sensor not in without]
    built = station(without=without, sensors=case.sensors, polyjet=wrong_coefficients(seed))
    return built, replace(random_site(seed), events=events), case, at_h


def trial(kind, seed, few):
    prepared = prepare(kind, seed, few)
    if not prepared:
        return None
    built, site, case, at_h = prepared
    if case.deeper_m:
        site.events.append(Event("deeper_dig", at_h, amount=case.deeper_m))
    ideal = baselines.depth_loop(built.settings, site, HOURS)
    if ideal.reached_h is None:
        return None
    run = Direct(built, site, seed=seed).run(at_h)
    if case.deeper_m:
        target_m = built.settings["wellpoint"]["target_depth_m"] + case.deeper_m
        table = built.settings["wellpoint"] | {"target_depth_m": target_m}
        run.controller.configure(built.settings | {"wellpoint": table})
    ours = score(run.run(HOURS - at_h).trench, run.events)
    energy, wet_h = ours.kwh / ideal.kwh, ours.wet_h - ideal.wet_h
    named = any(name.endswith(":" + case.blamed) for name in ours.alarms[:3])
    if case.blamed:
        # A second well that lies, and never rules, does no harm and need not be found.
        met = (named or bool(case.sensors)) and energy <= 1.6 and wet_h <= case.most_wet_h
    else:
        met = energy <= 1.05 and wet_h <= 1
    about = f"at {at_h:.0f} h, {case.deeper_m or (site.events and site.events[0].amount) or 0:.3g}"
    return Result(
        energy, wet_h, ours.alarms, named, met and len(ours.alarms) <= case.real_events, about
    )
