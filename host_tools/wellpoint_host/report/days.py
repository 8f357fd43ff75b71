"""The daily table. A day is the local clock's; the step after a row belongs to that row's day."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from wellpoint_host.replay import words
from wellpoint_host.replay.result import Replay
from wellpoint_host.replay.timeline import DAY_S, HOUR_S
from wellpoint_host.report.time_axis import in_windows

_HEADINGS = {
    "pumped_m3": "m³",
    "kwh": "kWh",
    "run_h": "Run h",
    "peak_h": "Peak h",
    "starts": "Starts",
}
_WHOLE_DAY_H = 23.9


@dataclass
class Day:
    """With no cells, it stands for days of which nothing is known."""

    label: str
    cells: list[str]
    note: str = ""


@dataclass
class DailyTable:
    headings: list[str]
    days: list[Day]
    total: list[str]


def table(replay: Replay, part: str) -> DailyTable:
    timeline, pumping = replay.timeline, replay.parts[part]
    dated = not np.isnan(timeline.time).all()
    amounts = pumping.amounts(timeline)
    if part == "sump" and dated and (windows := replay.inputs.settings["sump"]["peak_windows"]):
        amounts["peak_h"] = timeline.hourly(
            (pumping.pumps > 0) & in_windows(timeline.time, windows)
        )
    keys = [key for key in _HEADINGS if key in amounts]
    day_of_row = (timeline.time if dated else timeline.elapsed_s) // DAY_S
    numbers, places = np.unique(day_of_row, return_inverse=True)
    sums = {key: np.bincount(places, amounts[key]) for key in keys}
    logged_h = np.bincount(places, timeline.step_s) / HOUR_S
    days, last = [], np.nan
    for place in np.flatnonzero((logged_h > 0) | (sums["starts"] > 0)):
        number = numbers[place]
        if number - last > 1:
            days.append(Day(f"No data for {words.count(int(number - last) - 1, 'day')}", []))
        partial = logged_h[place] < _WHOLE_DAY_H
        note = f"{words.duration(logged_h[place])} logged" if partial else ""
        days.append(Day(_label(number, dated), [_cell(k, sums[k][place]) for k in keys], note))
        last = number
    total = [_cell(key, sums[key].sum()) for key in keys]
    return DailyTable([_HEADINGS[key] for key in keys], days, total)


def _label(number: float, dated: bool) -> str:
    if np.isnan(number):
        return "No date"
    return str(date(1970, 1, 1) + timedelta(days=number)) if dated else f"Day {number + 1:.0f}"


def _cell(key: str, value: float) -> str:
    return f"{value:,.0f}" if key == "starts" else words.amount(value)
