"""Logs for the tests of replay and report."""

import csv
import math
from datetime import datetime, timedelta
from functools import cache

from wellpoint_host.sim import results, site
from wellpoint_host.sim.session import Session
from wellpoint_host.station import station_file

MIDNIGHT = datetime(2026, 3, 14)
# A unit that is holding its target, as the simulator gave it.
STEADY = {
    "drive_hz": 27.7,
    "drive_kw": 1.8,
    "vacuum_kpa": 40.8,
    "well_depth_m": 3.5,
    "tank_level_m": 0.8,
    "nozzle_kpa": 119.0,
    "discharge_m3h": 5.0,
}


def steady(minutes, noisy=True, **changes):
    """A row at each minute. A change is a value, a function of the minute, or None to omit."""
    rows = []
    for minute in minutes:
        row = {"time": MIDNIGHT + timedelta(minutes=minute)}
        for name, value in STEADY.items():
            row[name] = round(value * (1 + noisy * 0.001 * math.sin(2.4 * minute)), 4)
        for name, change in changes.items():
            row[name] = change(minute) if callable(change) else change
        rows.append({k: v for k, v in row.items() if changes.get(k, "") is not None})
    return rows


def save(path, rows, encoding="utf-8", delimiter=","):
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


@cache
def simulated():
    """Eight hours of wellpoints and sump: the journal's files, and the simulator's own figures."""
    with Session(station_file.template("both"), site.load("silty-sand"), step_s=10) as session:
        session.run(8)
        return session.journal(), results.summary(session)
