"""The daily table as CSV: a row for each day. What was not logged is empty, and is named."""

import csv
from math import isnan
from typing import IO

import numpy as np

from wellpoint_host.files.journal_file import as_text
from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay import words
from wellpoint_host.replay.result import Replay
from wellpoint_host.report import wells
from wellpoint_host.report.day_figures import Days


def write(replay: Replay, stream: IO[str]) -> None:
    days = Days(replay)
    columns, name = _columns(replay, days), as_text(replay.inputs.settings["name"])
    first = next(iter(replay.parts.values()))
    bases = [words.basis(b, replay.log.simulated) for b in (first.flow_basis, first.kw_basis)]
    # Days that a gap took whole get a row too, so that nobody overlooks them.
    places = {days.label(number): place for place, number in enumerate(days.numbers.tolist())}
    dated = days.numbers[~np.isnan(days.numbers)]
    labels = [days.label(number) for number in np.arange(dated[0], dated[-1] + 1).tolist()]
    writer = csv.writer(stream, lineterminator="\n")
    texts = ("station", "pumped_basis", "kwh_basis", "not_logged")
    writer.writerow(("date", "logged_h", *columns, *texts))
    for label in dict.fromkeys([*labels, *places]):
        place = places.get(label)
        if place is None:
            writer.writerow((label, 0, *[""] * len(columns), name, "", "", "the whole day"))
            continue
        cells = {key: _cell(values[place]) for key, values in columns.items()}
        absent = " ".join(key for key, cell in cells.items() if not cell)
        logged_h = _cell(days.logged_h[place])
        writer.writerow((label, logged_h, *cells.values(), name, *bases, absent))


def _columns(replay: Replay, days: Days) -> dict[str, Floats]:
    logged = wells.logged(replay)
    figures = days.of_water(logged)
    for number, part in enumerate(replay.parts):
        prefix = f"{part}_" if number else ""
        figures |= {prefix + key: column for key, column in days.of_pumping(part).items()}
    columns = {"target_m": np.full(len(days.numbers), np.nan)}
    columns |= {key: column.days for key, column in figures.items()}
    for number, well in enumerate(logged):
        target_m = np.array([each[-1] for each in days.targets(well.target_m)])
        if not number:
            columns["target_m"] = target_m
        if len(logged) > 1:
            prefix = well.name.replace(" ", "") + "_"
            columns[prefix + "target_m"] = target_m
            columns |= {prefix + key: each.days for key, each in days.of_water([well]).items()}
    return columns


def _cell(value: float) -> str:
    return "" if isnan(value) else f"{round(value, 3):z.12g}"
