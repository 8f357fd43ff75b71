"""From a path to columns of numbers, streamed, so that memory follows the result."""

import io
import stat
from array import array
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wellpoint_host.errors import UserError
from wellpoint_host.files import encoding
from wellpoint_host.files.table_file import header, rows
from wellpoint_host.files.table_file.cells import LineError, quote, switch_digit
from wellpoint_host.files.table_file.header import TIME
from wellpoint_host.files.table_file.numbers import Floats, NumberColumn
from wellpoint_host.files.table_file.times import TimeColumn

MAX_BYTES = 256 * 2**20
MAX_LINES = 2_000_000
_START_BYTES = 256 * 1024
_MARKS = {"point": ".", "comma": ","}


@dataclass
class Table:
    """Rows in the file's order. A column that the file lacks is absent; an empty cell is NaN.

    columns["time"] is seconds since 1970 on the clock as written. Where the file gives offsets,
    subtract `utc_offset_s` for a time that never steps with daylight saving. `notes` has the
    cells of the text column that are not empty, by row.
    """

    columns: dict[str, Floats]
    lines: NDArray[np.int32]
    unused: list[str]
    utc_offset_s: Floats | None = None
    notes: dict[int, str] = field(default_factory=dict)


def read(
    path: Path,
    required: Sequence[str | tuple[str, ...]],
    optional: Sequence[str] = (),
    *,
    switches: Collection[str] = (),
    text: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    max_lines: int = MAX_LINES,
    progress: Callable[[float], None] = lambda share: None,
) -> Table:
    """Read the named columns. A tuple in `required` asks for at least one of its names.

    Columns in `switches` may say on and off for 1 and 0. `text` names an optional one of words.

    Messages about ambiguous cells tell the user to give --date-order (dmy, mdy or ymd) or
    --decimal (point or comma), so a command must offer those that it can need.
    """
    groups = [(names,) if isinstance(names, str) else names for names in required]
    wanted = [name for group in (*groups, optional, [text] if text else []) for name in group]
    try:
        size = _size(path)
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
            codec = encoding.detect(start, str(path))
            _limit_lines(file, path, max_lines)
            head = _header(start.decode(codec, encoding.STRAY_BYTES), path, wanted, groups)
            with io.TextIOWrapper(file, codec, encoding.STRAY_BYTES) as stream:
                columns = _Columns(head, switches, text)
                for batch, lines in rows.batches(islice(stream, head.line, None), head):
                    columns.add(batch, lines)
                    progress(min(1.0, file.tell() / size))
        if not columns.lines:
            raise LineError(head.line, "the header has no rows of data under it. Add some.")
        return columns.finish(date_order, decimal)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    except LineError as error:
        raise UserError(f"{path}, {error}") from error


class _Columns:
    def __init__(self, head: header.Header, switches: Collection[str], text: str | None) -> None:
        self.lines = array("i")
        self._head, self._switches = head, switches
        self._text_places = head.places.get(text or "", [])
        self._notes: dict[int, str] = {}
        self._numbers = [NumberColumn(name) for name in head.places if name not in (TIME, text)]
        self._time = TimeColumn() if TIME in head.places else None

    def add(self, batch: list[list[str]], lines: list[int]) -> None:
        cells = list(zip(*batch, strict=True))
        for column in self._numbers:
            own = cells[self._head.places[column.name][0]]
            column.add(
                list(map(switch_digit, own)) if column.name in self._switches else own, lines
            )
        for place in self._text_places:
            words = enumerate(map(str.strip, cells[place]), len(self.lines))
            self._notes.update((row, note) for row, note in words if note)
        if self._time:
            parts = [cells[place] for place in self._head.places[TIME]]
            self._time.add(list(map(_stamp, *parts)) if parts[1:] else parts[0], lines)
        self.lines.extend(lines)

    def finish(self, date_order: str | None, decimal: str | None) -> Table:
        table = Table({}, np.array(self.lines, np.int32), self._head.others(), notes=self._notes)
        if self._time:
            table.columns[TIME], table.utc_offset_s = self._time.finish(date_order, self.lines)
        marks = {mark for column in self._numbers for mark in column.decimal_marks}
        chosen = _MARKS[decimal] if decimal else None
        for column in self._numbers:
            table.columns[column.name] = column.finish(marks, self._head.separator, chosen)
        return table


def _stamp(date: str, clock: str) -> str:
    """Join two columns. A spreadsheet may add midnight to the date, or the date to the time."""
    if not clock.strip() or sum(map(str.isdigit, clock.partition(":")[0])) > 6:
        return clock
    for midnight in (" 00:00:00", " 0:00:00", " 00:00", " 0:00"):
        date = date.removesuffix(midnight)
    return f"{date} {clock}"


def _size(path: Path) -> int:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise UserError(f"{path} is not a file. Give the path of a CSV file.")
    if status.st_size > MAX_BYTES:
        raise UserError(f"{path} is over the limit of {MAX_BYTES >> 20} MB. Split it into parts.")
    return max(1, status.st_size)


def _limit_lines(file: io.BufferedReader, path: Path, max_lines: int) -> None:
    file.seek(0)
    feeds = returns = 0
    while block := file.read(2**20):
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        if max(feeds, returns) > max_lines:
            raise UserError(f"{path} is over the limit of {max_lines:,} lines. Use a part of it.")
    file.seek(0)


def _header(
    start: str, path: Path, wanted: Sequence[str], groups: Sequence[tuple[str, ...]]
) -> header.Header:
    needs = ", ".join(" or ".join(group) for group in groups)
    start = start.removeprefix("\ufeff")
    if not start.strip():
        raise UserError(f"{path} is empty. It needs a header that names {needs}, and rows of data.")
    head = header.find(encoding.LINE_END.split(start)[: header.SEARCHED_LINES], wanted)
    missing = [" or ".join(group) for group in groups if not head.places.keys() & group]
    if missing:
        seen = ", ".join(map(quote, head.others()[:8]))
        raise LineError(
            head.line,
            f"no column named {', '.join(missing)}{f' among {seen}' if seen else ''}. "
            f"The header must name {needs}.",
        )
    return head
