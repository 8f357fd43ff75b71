"""A journal's CSV as rows that can be compared, whether `logs` or a spreadsheet saved it last."""

import csv
import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from math import isnan, nan
from pathlib import Path
from typing import IO

import numpy as np

from wellpoint_host.errors import UserError
from wellpoint_host.files import encoding, journal_file, table_file
from wellpoint_host.files.journal_file import COLUMNS, EXTRA_COLUMNS, Journal
from wellpoint_host.files.table_file import Table
from wellpoint_host.files.table_file.dates import ORDERS

_KNOWN = ("time", "t_s", *COLUMNS, *EXTRA_COLUMNS, "event")
_NO_SAMPLES = "," * (len(COLUMNS) - 1)
_DAY_S = 86400


@dataclass(slots=True)
class Row:
    time: float  # NaN if the clock was not set
    t_s: int
    samples: str  # the cells of COLUMNS, joined by commas
    extras: str  # the same, of EXTRA_COLUMNS
    event: str
    added: Sequence[str] = ()  # the cells of columns that a user has added

    @property
    def content(self) -> str:
        """What is compared, to tell whether two rows are the same one."""
        return journal_file.comparable(self.event) if self.is_event else self.samples

    @property
    def is_event(self) -> bool:
        return self.samples == _NO_SAMPLES and bool(self.event)


def of_journal(journal: Journal) -> list[Row]:
    text = io.StringIO(newline="")
    journal_file.write_csv(journal, text)
    text.seek(0)
    return [
        Row(
            _seconds(cells["time"]),
            int(cells["t_s"]),
            ",".join(cells[name] for name in COLUMNS),
            ",".join(cells.get(name, "") for name in EXTRA_COLUMNS),
            cells["event"],
        )
        for cells in csv.DictReader(text)
    ]


def read(path: Path, near: float) -> tuple[list[Row], list[str]]:
    """The rows, and the names of any added columns. It refuses a file that it cannot keep whole.

    `near` is a time - t_s of the same station, which tells 02/03 from 03/02.
    """
    header, added_cells = _added_columns(path)
    if not added_cells:
        return [], header
    table = _table(path, near)
    if len(table.lines) != len(added_cells):
        raise UserError("it has lines that are no journal rows, such as totals.")
    if (unnumbered := np.isnan(table.columns["t_s"])).any():
        raise UserError(f"line {table.lines[unnumbered][0]} has no t_s.")
    empty = np.full(len(table.lines), nan)
    numbers = np.column_stack([table.columns.get(name, empty) for name in _KNOWN[:-1]])
    rows = []
    for index, added in enumerate(added_cells):
        time, t_s, *values = numbers[index].tolist()
        cells = ["" if isnan(value) else f"{value:.12g}" for value in values]
        samples, extras = ",".join(cells[: len(COLUMNS)]), ",".join(cells[len(COLUMNS) :])
        rows.append(Row(time, round(t_s), samples, extras, table.notes.get(index, ""), added))
    return rows, header


def write(rows: Sequence[Row], added_names: Sequence[str], stream: IO[str]) -> None:
    used = sorted(filled(row.extras for row in rows))
    writer = csv.writer(stream, lineterminator="\n")
    extra_names = [EXTRA_COLUMNS[place] for place in used]
    writer.writerow(("time", "t_s", *COLUMNS, *extra_names, "event", *added_names))
    for row in rows:
        extras = row.extras.split(",")
        cells = [*row.samples.split(","), *(extras[place] for place in used), row.event]
        added = row.added or [""] * len(added_names)
        writer.writerow((journal_file.date_text(row.time), row.t_s, *cells, *added))


def filled(joined: Iterable[str]) -> set[int]:
    """The places at which any of these rows of cells has a value."""
    return {place for cells in set(joined) for place, cell in enumerate(cells.split(",")) if cell}


def _seconds(text: str) -> float:
    return (datetime.fromisoformat(text) - datetime(1970, 1, 1)).total_seconds() if text else nan


def _added_columns(path: Path) -> tuple[list[str], list[tuple[str, ...]]]:
    """Their names, and their cells in each line that is not blank."""
    try:
        text = encoding.decode(path.read_bytes(), str(path))
        separator = max(",;\t", key=text.partition("\n")[0].count)
        lines = csv.reader(io.StringIO(text), delimiter=separator)
        header = next(lines)
        places = [n for n, name in enumerate(header) if name not in _KNOWN or name in header[:n]]
        cells = [
            tuple(line[place] if place < len(line) else "" for place in places)
            for line in lines
            if any(map(str.strip, line))
        ]
    except (OSError, csv.Error) as error:
        raise UserError(f"it cannot be read: {error}.") from error
    return [header[place] for place in places], cells


def _table(path: Path, near: float) -> Table:
    def attempt(order: str | None) -> Table:
        names = (*COLUMNS, *EXTRA_COLUMNS)
        return table_file.read(path, ["time", "t_s"], names, text="event", date_order=order)

    def oddness(table: Table) -> tuple[float, float]:
        """In the wrong order, dates jump by months against the station's own seconds."""
        offsets_s = table.columns["time"] - table.columns["t_s"]
        spread_days = (np.nanmax(offsets_s) - np.nanmin(offsets_s)) // _DAY_S
        return float(spread_days), abs(float(np.nanmax(offsets_s)) - near)

    try:
        return attempt(None)
    except UserError:
        tables = []
        for order in ORDERS:
            with suppress(UserError):
                tables.append(attempt(order))
        if not tables:
            raise
        return min(tables, key=oddness)
