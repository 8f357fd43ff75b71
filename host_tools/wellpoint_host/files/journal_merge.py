"""Adding a board's journal to an earlier CSV of it, with no row doubled and none lost.

Rows are known by the station's own seconds, since the clock repeats an hour each autumn. A board
that has lost its memory counts those afresh, so its rows are first shifted to follow the file's.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from math import isnan
from pathlib import Path

from wellpoint_host.errors import UserError
from wellpoint_host.files import journal_rows, output_file
from wellpoint_host.files.journal_file import ROW_S, Journal
from wellpoint_host.files.journal_rows import Row

_HOUR_S = 3600
_MINUTE_S = 60  # a spreadsheet drops the seconds
_DRIFT = 0.01  # of the station's seconds against its clock: far more than any crystal's
_UNDATED_GAP_S = 900  # left between two journals when no date says how far apart they are
_ANOTHER = "it seems to be another station's journal: "


def add(journal: Journal, path: Path) -> int:
    """Returns how many rows were new. On any refusal the file is as it was."""
    new = journal_rows.of_journal(journal)
    near = next((row.time - row.t_s for row in new if not isnan(row.time)), 0.0)
    try:
        old, added_names = journal_rows.read(path, near)
        rows = _merged(old, new) if old and new else old + new
    except UserError as error:
        raise UserError(
            f"cannot add to {path}, which is unchanged: {error} Give --out another name."
        ) from error
    with output_file.writing(path, "utf-8-sig") as stream:  # the mark is for Excel
        journal_rows.write(rows, added_names, stream)
    return len(rows) - len(old)


def _merged(old: list[Row], new: list[Row]) -> list[Row]:
    shift_s = _shift_s(old, new)
    for row in new:
        row.t_s += shift_s
    twins: dict[int, int] = {}  # from a row's place in `new` to its place in `old`
    _pair(old, new, twins, lambda row: (row.t_s, row.content))
    _pair(old, new, twins, lambda row: (_minute(row), row.content))  # t_s may differ a little
    _refuse_other_samples(old, new, twins)
    _pair(old, new, twins, lambda row: (row.t_s, row.is_event))  # edited in the file
    for new_place, old_place in twins.items():
        kept, fetched = old[old_place], new[new_place]
        kept.time = kept.time if isnan(fetched.time) else fetched.time
        kept.extras = kept.extras if kept.extras.strip(",") else fetched.extras
    # After a power cut t_s may step back, so what follows the last twin keeps its own order.
    end = max(twins, default=-1) + 1
    missing = [row for place, row in enumerate(new[:end]) if place not in twins]
    return [*heapq.merge(old, missing, key=lambda row: row.t_s), *new[end:]]


def _pair(
    old: list[Row], new: list[Row], twins: dict[int, int], key: Callable[[Row], Hashable]
) -> None:
    """Add to `twins` each unmatched new row that has the key and the moment of an old one."""
    taken, single = set(twins.values()), defaultdict[Hashable, list[int]](list)
    for place, row in enumerate(old):
        if place not in taken:
            single[key(row)].append(place)
    for place, row in enumerate(new):
        candidates = [] if place in twins else single.get(key(row), [])
        twin = next((other for other in candidates if _same_moment(old[other], row)), None)
        if twin is not None:
            twins[place] = twin
            candidates.remove(twin)


def _same_moment(one: Row, other: Row) -> bool:
    if isnan(one.time) or isnan(other.time):
        return one.t_s == other.t_s
    return abs(one.time - other.time) < _MINUTE_S and abs(one.t_s - other.t_s) < _HOUR_S / 2


def _minute(row: Row) -> float | None:
    return None if isnan(row.time) else row.time // _MINUTE_S


def _shift_s(old: list[Row], new: list[Row]) -> int:
    """What to add to the board's seconds, to make them the file's."""
    known: dict[int, int] = {}
    _pair(old, new, known, lambda row: (row.t_s, row.content))
    seconds = {(_minute(row), row.content): row.t_s for row in old if not isnan(row.time)}
    shifts_s = Counter(
        seconds[key] - row.t_s for row in new if (key := (_minute(row), row.content)) in seconds
    )
    del shifts_s[-_HOUR_S]  # a steady station's rows look alike in the repeated hour
    shifts_s[0] = len(known)
    shift_s, count = shifts_s.most_common(1)[0]
    return shift_s if count else _shift_over_gap_s(old, new)


def _shift_over_gap_s(old: list[Row], new: list[Row]) -> int:
    """With no row in common, the board's journal must be able to follow the file's."""
    old_columns, new_columns = (journal_rows.filled(r.samples for r in rows) for rows in (old, new))
    if old_columns and new_columns and old_columns.isdisjoint(new_columns):
        raise UserError(_ANOTHER + "it has none of this station's readings.")
    last = max(old, key=lambda row: (not isnan(row.time), row.t_s))
    first = next((row for row in new if not isnan(row.time)), new[0])
    passed_s, counted_s = first.time - last.time, first.t_s - last.t_s
    if counted_s > passed_s + _DRIFT * abs(passed_s) + _HOUR_S + _MINUTE_S:
        raise UserError(_ANOTHER + "the board has run for longer than the time between them.")
    end_s = max(row.t_s for row in old)
    if new[0].t_s > end_s:
        return 0
    if passed_s < -_MINUTE_S:
        raise UserError(_ANOTHER + "the board's goes as far back, and they have no row in common.")
    gap_s = _UNDATED_GAP_S if isnan(passed_s) else passed_s
    return max(round(last.t_s + gap_s) - first.t_s, end_s + 1 - new[0].t_s)


def _refuse_other_samples(old: list[Row], new: list[Row], twins: dict[int, int]) -> None:
    """Refuse a file whose readings, for the minutes that both have, mostly differ."""

    def moment(row: Row) -> tuple[float | None, int]:
        return _minute(row), row.t_s if isnan(row.time) else 0

    taken, fetched = set(twins.values()), [row for row in new if not row.is_event]
    moments = set(map(moment, fetched))
    samples = [(place, row) for place, row in enumerate(old) if not row.is_event]
    agreeing = sum(place in taken for place, _ in samples)
    clashes = [row for place, row in samples if place not in taken and moment(row) in moments]
    if len(clashes) <= agreeing:
        return
    # The file may have the first of the two autumn hours, and the board only the second.
    all_earlier = all(row.t_s < fetched[0].t_s for row in clashes)
    if not (all_earlier and len(clashes) <= _HOUR_S / ROW_S):
        raise UserError(_ANOTHER + "it has other readings for the same minutes.")
