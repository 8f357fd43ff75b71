"""Seeded random sites, and the firmware's score on one beside the noiseless depth loop's."""

from dataclasses import dataclass, replace
from math import exp, log
from random import Random

from support.stations import Direct
from wellpoint_host.sim.site import Ground, Layer, Site, Unit

HOURS = 96
FEW = ("nozzle_kpa", "discharge_m3h")  # left out, for a station with vacuum and levels only
SHAPES = (
    *("short line", "ring", "anisotropic", "perched"),
    *("clay at the tips", "river", "another layer"),
)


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


def _layers(random, shape):
    """From the top. The station's filters stand from 5.5 to 6.5 m."""

    def soil(bottom_m, low=0.2, high=4):
        k, anisotropy = _spread(random, low, high), _spread(random, 1, 10)
        return Layer(bottom_m, k, anisotropy, _spread(random, 0.03, 0.2))

    base_m, upper_m = random.uniform(8, 20), random.uniform(1.8, 3)
    clay = Layer(0, _spread(random, 0.003, 0.05), 3, 0.02)
    return {
        "anisotropic": (replace(soil(base_m), anisotropy=random.uniform(5, 20)),),
        "perched": (soil(upper_m), replace(clay, bottom_m=upper_m + 0.5), soil(base_m)),
        "clay at the tips": (soil(random.uniform(6, 6.8)),),
        "another layer": (soil(5, 0.05, 0.5), soil(base_m, 0.7, 4)),
    }.get(shape, (soil(upper_m + 1), soil(base_m)))


def layered_site(seed):
    """The seeds take the shapes in turn, so that a few of them have every kind."""
    random, shape = Random(f"layered {seed}"), SHAPES[seed % len(SHAPES)]
    layers, width_m = _layers(random, shape), random.uniform(6, 15)
    ring = shape == "ring" or (shape != "short line" and random.random() < 0.2)
    line_m = random.uniform(20, 40) if shape == "short line" else random.uniform(40, 120)
    site = random_site(seed)
    ground = replace(
        site.ground,
        layers=layers,
        layout="ring" if ring else "line",
        width_m=width_m,
        header_m=max(line_m, 4.5 * width_m) if ring else line_m,
        water_depth_m=random.uniform(0.7, 1.5),
        well_distance_m=_spread(random, 1, 5),
        well2_distance_m=_spread(random, 1, 6),
        screen_m=random.uniform(4, min(7.5, layers[-1].bottom_m - 0.1)),
        boundary_m=_spread(random, 40, 200),
        river_m=random.uniform(8, 30) if shape == "river" else 0,
        entry_m=_spread(random, 0.5, 2),
    )
    if shape == "another layer":
        ground = replace(ground, screen_m=random.uniform(4, 4.9))
    return Site(f"Layered site {seed}: {shape}", ground, site.unit)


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
