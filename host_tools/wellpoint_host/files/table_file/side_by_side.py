"""Series that stand side by side, each with a column of times at its left, as trends are saved."""

import re
from collections.abc import Collection

from wellpoint_host.files.table_file.header import STAMPED, Header
from wellpoint_host.files.table_file.rows import Batch

_TIME_WORD = re.compile("time|date|zeit|время|час", re.IGNORECASE)


def groups(header: Header, used: Collection[int]) -> dict[int, list[int]]:
    """For each column of times, the places in use that it dates. Empty for an ordinary table."""
    if len(header.time_places) != 1:
        return {}
    others = [x for x in header.labels if STAMPED.match(x.sample) and _TIME_WORD.search(x.text)]
    clocks = [*header.time_places, *(label.place for label in others)]
    found: dict[int, list[int]] = {}
    for place in used:
        clock = max((clock for clock in clocks if clock < place), default=clocks[0])
        found.setdefault(clock, []).append(place)
    return found if len(found) > 1 else {}


def stacked(batch: Batch, dated_by: dict[int, list[int]], time_place: int) -> Batch:
    """A row for each series, with its own time in the table's column of times."""
    rows, lines = [], []
    for row, line in zip(*batch, strict=True):
        for clock, places in dated_by.items():
            if row[clock].strip():
                own = [cell if place in places else "" for place, cell in enumerate(row)]
                own[time_place] = row[clock]
                rows.append(own)
                lines.append(line)
    return rows, lines
