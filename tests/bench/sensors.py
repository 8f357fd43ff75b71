"""Each wellpoint sensor dead, NaN or stuck at a wrong value, for 12 h of holding."""

import copy
from math import nan

from bench.table import in_parallel, show, size
from support.stations import Direct, site, station

SITES = size(
    ("silty-sand", "fine-sand"), ("silt", "sandy-silt", "silty-sand", "fine-sand", "sand-on-clay")
)
SLACK = {"hours wet": 0.25}
LIES = {
    "vacuum_kpa": (0, 20, 60, 95),
    "well_depth_m": (1, 3, 4, 9),
    "tank_level_m": (0, 0.2, 0.5, 1.15),
    "nozzle_kpa": (0, 60, 250, 550),
    "discharge_m3h": (0, 20, 60, 95),
}


def break_each(name):
    holding = Direct(station(), site(name)).run(30)
    cases = [(sensor, value) for sensor, lies in LIES.items() for value in (None, nan, *lies)]
    alarmed, wet_h = 0, 0.0
    for sensor, value in cases:
        run = copy.deepcopy(holding).run(12, lambda r, lie={sensor: value}: r.update(lie))
        alarmed += any(alarm.endswith(sensor) for alarm in run.raised)
        wet_h = max(wet_h, run.run(2).trench.wet_h)
    return {"faults": len(cases), "unnamed": len(cases) - alarmed, "hours wet": wet_h}


def run():
    results = dict(zip(SITES, in_parallel(break_each, SITES), strict=True))
    rows = [
        (
            name,
            f"{found['faults'] - found['unnamed']} of {found['faults']}",
            f"{found['hours wet']:.2f} h",
            not found["unnamed"] and found["hours wet"] <= 0.5,
        )
        for name, found in results.items()
    ]
    show(
        "Sensor faults",
        ("Site", "Faults that raised that sensor's alarm", "Longest time wet"),
        rows,
    )
    return results
