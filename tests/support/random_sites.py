"""Seeded random sites, and the firmware's score on one beside the noiseless depth loop's."""

from dataclasses import dataclass
from functools import lru_cache
from math import exp, log
from random import Random

from support.stations import Direct, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim.site import Ground, Site, Unit

HOURS = 96
FEW = ("nozzle_kpa", "discharge_m3h")  # left out, for a station with vacuum and levels only


def _spread(random, low, high):
    return exp(random.uniform(log(low), log(high)))


def random_site(seed):
    random = Random(seed)
    ground = Ground(
        conductivity_m_day=_spread(random, 0.02, 3),
        specific_yield=_spread(random, 0.003, 0.2),
        header_m=random.uniform(50, 150),
        well_distance_m=_spread(random, 0.5, 10),
        well2_distance_m=_spread(random, 0.5, 10),
        entry_m=_spread(random, 0.5, 3),
        overdraw_gain=random.uniform(0.5, 0.9),
        filter_air_m3h=random.uniform(20, 50),
    )
    unit = Unit(
        leak_m3h=_spread(random, 1, 12),
        nozzle_area=random.uniform(0.95, 1.15),
        pump_head=random.uniform(0.88, 1.02),
        nozzle_loss=random.uniform(0.03, 0.1),
        mixing_loss=random.uniform(0.2, 0.45),
        noise=random.uniform(0.001, 0.004),
    )
    return Site(f"Random site {seed}", ground, unit)


def wrong_coefficients(seed):
    """For the station file, which knows nothing of the site's wear either."""
    random = Random(f"coefficients {seed}")
    return {
        "mixing_loss": _spread(random, 0.1, 0.8),
        "nozzle_loss": _spread(random, 0.02, 0.2),
        "inlet_angle_deg": random.uniform(10, 80),
    }


@dataclass
class Score:
    kwh: float
    reached_h: float
    wet_h: float
    travel_hz_a_day: float = 0
    alarms: tuple = ()  # each time that one was raised
    most_changes_a_day: int = 0


def score(trench, events=()):
    changes_h = trench.valve_changes_h
    return Score(
        trench.kwh,
        HOURS if trench.reached_h is None else trench.reached_h,
        trench.wet_h,
        trench.travel_hz * 24 / trench.time_h,
        tuple(text[7:] for text in events if text.startswith("raised ")),
        max((sum(at <= h < at + 24 for h in changes_h) for at in changes_h), default=0),
    )


def firmware(built, site, seed=0):
    run = Direct(built, site, seed=seed).run(HOURS)
    return score(run.trench, run.events)


@lru_cache(maxsize=4)
def depth_loop(seed):
    """None if it cannot reach the target and hold it: that site is not scored."""
    trench = baselines.depth_loop(station().settings, random_site(seed), HOURS)
    return score(trench) if trench.reached_h and trench.wet_h <= baselines.ALLOWED_WET_H else None
