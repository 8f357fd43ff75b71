"""The daily tables on the page."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from wellpoint_host.replay import words
from wellpoint_host.replay.result import Replay
from wellpoint_host.report import wells
from wellpoint_host.report.day_figures import Days

NOT_LOGGED = "not logged"
_HEADINGS = {
    "least_depth_m": ("Least depth", "m"),
    "mean_depth_m": ("Mean depth", "m"),
    "short_h": ("Short of target", "h"),
    "peak_discharge_m3h": ("Peak discharge", "m³/h"),
    "pumped_m3": ("Pumped", "m³"),
    "kwh": ("Energy", "kWh"),
    "run_h": ("Ran", "h"),
    "peak_h": ("Ran in peak hours", "h"),
    "starts": ("Starts", ""),
}
_WHOLE_DAY_H = 23.9  # a day with less says how much of it was logged


@dataclass
class Day:
    """With no cells, it stands for days of which nothing is known."""

    label: str
    cells: list[str]
    note: str = ""


@dataclass
class DailyTable:
    headings: list[tuple[str, str]]  # each with its unit
    days: list[Day]
    total: list[str]


def table(replay: Replay, part: str) -> DailyTable:
    figures, logged = Days(replay), wells.logged(replay)
    columns = figures.of_pumping(part)
    if part == "wellpoint":
        columns |= figures.of_water(logged)
    elif "wellpoint" in replay.parts and isnan(columns["peak_discharge_m3h"].whole):
        del columns["peak_discharge_m3h"]  # few sumps have a meter
    keys = [key for key in _HEADINGS if key in columns]
    headings = [_HEADINGS[key] for key in keys]
    rows = [[_cell(key, columns[key].days[n]) for key in keys] for n in range(len(figures.numbers))]
    total = [_cell(key, columns[key].whole) for key in keys]
    if part == "wellpoint" and len(logged) == 1:
        for cells, target_m in zip(rows, figures.targets(logged[0].target_m), strict=True):
            cells.insert(0, wells.target_text(target_m).partition(" m")[0])
        headings, total = [("Target", "m"), *headings], ["", *total]
    days, last = [], np.nan
    for place in np.flatnonzero((figures.logged_h > 0) | (columns["starts"].days > 0)):
        number, logged_h = figures.numbers[place], figures.logged_h[place]
        if number - last > 1:
            days.append(Day(f"Not logged for {words.count(int(number - last) - 1, 'day')}", []))
        note = f"{words.duration(logged_h)} logged" if logged_h < _WHOLE_DAY_H else ""
        days.append(Day(figures.label(number), rows[place], note))
        last = number
    return DailyTable(headings, days, total)


def _cell(key: str, value: float) -> str:
    if isnan(value):
        return NOT_LOGGED
    if key.endswith("depth_m"):
        return f"{value:z.2f}"
    return f"{value:,.0f}" if key == "starts" else words.amount(value)
