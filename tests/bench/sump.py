"""The sump over five days beside two plain floats, and the plain cycle beside EPA SWMM."""

import tempfile
from itertools import pairwise
from pathlib import Path
from random import Random

from bench.table import in_parallel, missed, misses, seeds, show, size, spread
from support.stations import Direct, site, station
from wellpoint_host.sim import baselines, results
from wellpoint_host.sim.session import Session

HOURS = 120
CASES = {
    "30 m³/h ± 30 %, highest at 15:00": ({}, {}),
    "30 m³/h ± 40 %, highest at 08:00": ({"swing": 0.4, "highest_at_h": 8}, {}),
    "30 m³/h ± 10 %": ({"swing": 0.1}, {}),
    "12 m³/h ± 30 %": ({"mean": 0.4}, {}),
    "15 m³/h, an 18 m³/h ejector": ({"mean": 0.5, "ejector_flow": 0.375}, {}),
    "A window over midnight": ({}, {"peak_windows": ["23:00-01:30", "07:00-09:00"]}),
}
RANDOM_TARGETS = {
    "Peak hours a day": 0.1,
    "The same with two plain floats": None,
    "Most starts in 24 h": 6,
    "Metres over the start level": 0.15,
    "Alarms": 0,
}
SLACK = {"Peak hours a day": 0.05, "Metres over the start level": 0.05}
SWMM = """[OPTIONS]
FLOW_UNITS CMS
FLOW_ROUTING DYNWAVE
START_DATE 03/02/2026
END_DATE 03/07/2026
ROUTING_STEP 10
VARIABLE_STEP 0
[OUTFALLS]
OUT 20 FREE
[STORAGE]
SUMP 0 {overflow_level_m} {first_m} FUNCTIONAL 0 0 {area_m2} 0 0
[PUMPS]
PUMP SUMP OUT CURVE OFF {start_level_m} {stop_level_m}
[CURVES]
CURVE Pump4 0 {pump_m3s}
CURVE {overflow_level_m} {pump_m3s}
[INFLOWS]
SUMP FLOW "" FLOW 1 1 {inflow_m3s}
"""


def simulate(inflow, table, hours):
    with Session(station("sump", sump=table), site(sump=inflow), step_s=10) as session:
        session.run(hours)
    return session.plant


def plan(name):
    plant = simulate(*CASES[name], HOURS)
    ours = results.of_pit(plant.pit)
    floats = results.of_pit(baselines.two_floats(plant.settings, plant.site, HOURS))
    over_m = ours["highest_m"] - plant.settings["sump"]["start_level_m"]
    peak_h, starts = ours["peak_h_per_day"], ours["most_starts_per_day"]
    harm = ours["open_valve_switches"] + ours["dry_s"]
    met = peak_h <= 0.1 and starts <= 6 and over_m < 0.15 and not harm
    figures = (
        f"{peak_h:.2f}",
        f"{floats['peak_h_per_day']:.2f}",
        starts,
        f"{over_m:+.2f} m",
        int(harm),
    )
    found = {"Peak hours a day": peak_h, "Metres over the start level": over_m}
    return (name, *figures, met), found | {"Most starts in 24 h": starts, "Harm": harm}


def random_sump(seed):
    """The station file gives the designed inflow and pump, which the site does not keep to."""
    random = Random(f"sump {seed}")
    inflow = {
        "mean": random.uniform(0.4, 1.1),
        "swing": random.uniform(0, 0.4),
        "highest_at_h": random.uniform(0, 24),
        "pump_flow": random.uniform(0.9, 1.1),
        "fill": random.uniform(0.1, 0.9),
    }
    run = Direct(station("sump"), site(sump=inflow), seed=seed).run(HOURS)
    ours = results.of_pit(run.pit)
    floats = results.of_pit(baselines.two_floats(run.settings, run.plant.site, HOURS))
    over_m = ours["highest_m"] - run.settings["sump"]["start_level_m"]
    peaks_h = ours["peak_h_per_day"], floats["peak_h_per_day"]
    return *peaks_h, ours["most_starts_per_day"], over_m, len(run.raised)


def random_sumps():
    drawn = seeds(size(4, 30))
    found = in_parallel(random_sump, drawn)
    columns = zip(*found, strict=True)
    rows = [
        (
            name,
            "" if target is None else target,
            *spread(c),
            misses(c, target),
            not misses(c, target),
        )
        for (name, target), c in zip(RANDOM_TARGETS.items(), columns, strict=True)
    ]
    show(f"{len(drawn)} random sumps", ("", "Target", "Median", "Worst", "Missed"), rows)
    return {
        f"seed {seed}": dict(zip(RANDOM_TARGETS, figures, strict=True))
        for seed, figures in zip(drawn, found, strict=True)
    }


def against_swmm():
    from pyswmm import Links, Simulation

    settings, steady = station("sump").settings, site(sump={"swing": 0})
    table, ours = settings["sump"], baselines.two_floats(settings, steady, HOURS)
    first_m = table["stop_level_m"] + 0.3 * (table["start_level_m"] - table["stop_level_m"])
    flows = {"pump_m3s": table["pump_m3h"] / 3600, "inflow_m3s": table["inflow_m3h"] / 3600}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sump.inp")
        path.write_text(SWMM.format(first_m=first_m, **flows, **table))
        with Simulation(str(path)) as model:
            pump = Links(model)["PUMP"]
            on = [pump.flow > 0 for _ in model]
    starts = sum(now > before for before, now in pairwise(on))
    run_h = HOURS * sum(on) / len(on)
    return [
        ("Starts", len(ours.start_times_h), starts, len(ours.start_times_h) == starts),
        ("Run hours", f"{ours.run_h:.2f}", f"{run_h:.2f}", abs(ours.run_h / run_h - 1) < 0.01),
    ]


def run():
    header = ("Inflow", "Peak h a day", "Two floats", "Most starts", "Highest over start")
    rows, found = zip(*in_parallel(plan, CASES), strict=True)
    show("Sump", (*header, "Open-valve or dry events"), rows)
    results = dict(zip(CASES, found, strict=True)) | random_sumps()
    pit = simulate({"mean": 0.95 * 48 / 30, "swing": 0}, {}, 60).pit
    row = f"{pit.highest_m:.2f} m", f"{pit.spilt_m3:.0f} m³", not pit.spilt_m3
    show("60 h at 95 % of the pump's flow", ("Highest", "Spilt"), [row])
    rows = against_swmm()
    show("The plain cycle over five days", ("", "Simulator", "SWMM"), rows)
    return results | missed([("Spilt at 95 %", *row), *rows])
