"""A logger's CSV or a station's journal, as one kind of log."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wellpoint import schema
from wellpoint_host.errors import UserError
from wellpoint_host.files import journal_file, table_file
from wellpoint_host.files.journal_file import Event, Journal
from wellpoint_host.files.table_file.cells import key
from wellpoint_host.files.table_file.numbers import Floats

MAX_LINES = 1_200_000  # over two years of one-minute rows
CLOCKS = ("time", "t_s")


def _declared(section: str) -> tuple[str, ...]:
    paths = (row[0].split(".") for row in schema.rows())
    return tuple(dict.fromkeys(path[1] for path in paths if path[0] == section))


SENSORS = _declared("sensors")
SWITCHES = _declared("switches")
_ON_OFF = (*SWITCHES, "drive_tripped", "sump_pump", "standby_pump")
_READINGS = (*SENSORS, "drive_hz", "drive_kw", "valves_shut", *_ON_OFF)


@dataclass
class Log:
    """Samples in the order of the file. A journal's events include the alarms that it raised."""

    name: str
    columns: dict[str, Floats]
    events: list[Event] = field(default_factory=list)
    is_journal: bool = False
    utc_offset_s: Floats | None = None
    unused: list[str] = field(default_factory=list)
    lost_bytes: int = 0

    @property
    def simulated(self) -> bool:
        return any(event.text == journal_file.SIMULATED for event in self.events)


def load(
    path: Path,
    date_order: str | None = None,
    decimal: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Log:
    if path.is_dir():
        return of_journal(path.resolve().name, journal_file.read_folder(path))
    if journal_file.FILE_NAME.fullmatch(path.name):
        raise UserError(f"{path} is one part of a journal. Give the folder that holds them all.")
    table = table_file.read(
        path,
        [CLOCKS],
        _READINGS,
        switches=_ON_OFF,
        text="event",
        date_order=date_order,
        decimal=decimal,
        max_lines=MAX_LINES,
        progress=progress,
    )
    columns, offsets_s = table.columns, table.utc_offset_s
    unknown = np.full(len(table.lines), np.nan)
    time, t_s = (columns.setdefault(name, unknown) for name in CLOCKS)
    events = [Event(float(time[row]), float(t_s[row]), text) for row, text in table.notes.items()]
    if events:
        is_sample = np.ones(len(time), bool)
        is_sample[list(table.notes)] = False
        for name in columns.keys() - CLOCKS:
            is_sample |= ~np.isnan(columns[name])
        for name in columns:
            columns[name] = columns[name][is_sample]
        offsets_s = None if offsets_s is None else offsets_s[is_sample]
    header = {key(name) for name in (*columns, *table.unused)}
    if events and header.issuperset(map(key, journal_file.COLUMNS)) and not np.isnan(t_s).all():
        return of_journal(path.name, Journal(columns, events))
    return Log(path.name, columns, events, False, offsets_s, table.unused)


def of_journal(name: str, journal: Journal) -> Log:
    """A journal has every column, so an empty one is a sensor that the station lacks."""
    columns = {
        column: values
        for column, values in journal.columns.items()
        if column in CLOCKS or (column in _READINGS and not np.isnan(values).all())
    }
    return Log(name, columns, journal.events, is_journal=True, lost_bytes=journal.lost_bytes)
