"""Which of this program's results a file holds, so that one never takes another's place."""

import re
from enum import Enum
from pathlib import Path

from wellpoint.storage import journal as layout
from wellpoint_host.errors import UserError
from wellpoint_host.files import encoding

SIMULATED = "simulated"  # the first event of a journal that no real station wrote
PDF_MARK = b"% A Wellpoint report\n"  # a comment, near the end of each PDF that `report` makes

_START_BYTES = 64 * 1024
_JOURNAL_COLUMNS = {"time", "t_s", "event", *layout.COLUMNS.split()}
_REPLAY_COLUMNS = {"time", "t_s", "alarms"}
_REPLAY_FIGURES = {"flow_m3h", "sump_kw"}
_DAYS_COLUMNS = {"date", "logged_h", "least_depth_m", "not_logged"}
_REPORT_MARKS = ("<!doctype html>", " report</title>", "--ink: ", "--water: ")


class Kind(Enum):
    EMPTY = "an empty file"
    JOURNAL = "a station's journal"
    SIMULATION = "a simulation's journal"
    REPLAY = "a replay's estimates"
    REPORT = "a report"
    REPORT_PDF = "a report's PDF"
    DAYS = "a report's daily table"
    OTHER = "another kind of file"


def of(path: Path) -> Kind:
    """Also after a spreadsheet has saved it again. Raises OSError."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
        if start.startswith(b"%PDF-"):
            file.seek(max(0, path.stat().st_size - _START_BYTES))
            return Kind.REPORT_PDF if PDF_MARK in file.read() else Kind.OTHER
    try:
        text = start.decode(encoding.detect(start, str(path)), "replace").lstrip("\ufeff")
    except UserError:
        return Kind.OTHER
    if not text.strip() and len(start) < _START_BYTES:
        return Kind.EMPTY
    if all(mark in text for mark in _REPORT_MARKS):
        return Kind.REPORT
    header, *rows = [set(re.findall(r"""[^,;\t"]+""", line)) for line in text.splitlines()]
    if header >= _DAYS_COLUMNS:
        return Kind.DAYS
    if header >= _JOURNAL_COLUMNS:
        return Kind.SIMULATION if any(SIMULATED in row for row in rows) else Kind.JOURNAL
    return Kind.REPLAY if header >= _REPLAY_COLUMNS and header & _REPLAY_FIGURES else Kind.OTHER
