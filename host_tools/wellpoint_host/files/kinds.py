"""Which of this program's results a file holds, so that one never takes another's place."""

import re
from enum import Enum
from pathlib import Path

from wellpoint.storage import journal as layout
from wellpoint_host.errors import UserError
from wellpoint_host.files import encoding

SIMULATED = "simulated"  # the first event of a journal that no real station wrote

_START_BYTES = 64 * 1024
_JOURNAL_COLUMNS = {"time", "t_s", "event", *layout.COLUMNS.split()}
_REPLAY_COLUMNS = {"time", "t_s", "alarms"}
_REPLAY_FIGURES = {"flow_m3h", "sump_kw"}
_REPORT_MARKS = ("<!doctype html>", " report</title>", "--ink: ", "--water: ")


class Kind(Enum):
    EMPTY = "an empty file"
    JOURNAL = "a station's journal"
    SIMULATION = "a simulation's journal"
    REPLAY = "a replay's estimates"
    REPORT = "a report"
    OTHER = "another kind of file"


def of(path: Path) -> Kind:
    """Also after a spreadsheet has saved it again. Raises OSError."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    try:
        text = start.decode(encoding.detect(start, str(path)), "replace").lstrip("\ufeff")
    except UserError:
        return Kind.OTHER
    if not text.strip() and len(start) < _START_BYTES:
        return Kind.EMPTY
    if all(mark in text for mark in _REPORT_MARKS):
        return Kind.REPORT
    header, *rows = [set(re.findall(r"""[^,;\t"]+""", line)) for line in text.splitlines()]
    if header >= _JOURNAL_COLUMNS:
        return Kind.SIMULATION if any(SIMULATED in row for row in rows) else Kind.JOURNAL
    return Kind.REPLAY if header >= _REPLAY_COLUMNS and header & _REPLAY_FIGURES else Kind.OTHER
