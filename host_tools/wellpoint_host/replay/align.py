"""Series that have time stamps of their own, brought onto one set of rows."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wellpoint_host.files.table_file.numbers import Floats

Rows = NDArray[np.intp]

_JITTER = 0.2  # of the usual step: a poll that is this late is still on time
_REGULAR = 0.7  # of the steps on time, for a series to count as polled and not logged on change
_GAP_STEPS = 2.5  # one missed poll is bridged; two are a failure
_SAME_POLL_S = 60  # a scan of all sensors takes no longer
_MOST_APART_S = 300  # a reading further than this from every row gets a row of its own
# Of the series with this share of the most rows or more, the most regular one gives the times.
_NEARLY_AS_MANY = 0.75
_STAGGERED = 0.5  # a column that skips rows at more than this share of its steps has its own times


@dataclass
class _Series:
    rows: Rows  # in the order of time
    at_s: Floats
    values: Floats
    is_state: bool

    @property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.at_s))) if len(self.at_s) > 1 else 0.0

    @property
    def regularity(self) -> float:
        return regularity(np.diff(self.at_s))


def regularity(steps_s: Floats) -> float:
    """The share of steps that are the usual one. A single step shows nothing."""
    if len(steps_s) < 2:
        return 0.0
    return float(np.mean(np.abs(steps_s - np.median(steps_s)) <= _JITTER * np.median(steps_s)))


def is_staggered(columns: dict[str, Floats]) -> bool:
    """Whether some column skips rows as a rule. A failed sensor's empty cells come in runs."""
    filled = {name: ~np.isnan(values) for name, values in columns.items()}
    in_use = np.any(list(filled.values()), axis=0)
    for own in filled.values():
        skips = np.diff(np.flatnonzero(own[in_use]))
        if len(skips) and np.mean(skips > 1) > _STAGGERED:
            return True
    return False


def align(
    clock_s: Floats, columns: dict[str, Floats], own_rows: dict[str, Rows], states: Collection[str]
) -> tuple[Rows, dict[str, Floats]]:
    """The file's rows whose times are kept, and each column at those times.

    A column in `own_rows` says when it has no value, so it holds for as long as it is silent.
    """
    series = {}
    for name, values in columns.items():
        rows = own_rows.get(name, np.flatnonzero(~np.isnan(values)))
        rows = rows[~np.isnan(clock_s[rows])][::-1]  # of two values at one time, the later stands
        at_s, firsts = np.unique(clock_s[rows], return_index=True)
        if len(at_s):
            series[name] = _Series(rows[firsts], at_s, values[rows[firsts]], name in states)
    if not series:
        return np.arange(len(clock_s)), columns
    most = max(len(each.rows) for each in series.values())
    lead = max(series.values(), key=lambda s: (len(s.rows) >= _NEARLY_AS_MANY * most, s.regularity))
    same_s = min(_SAME_POLL_S, _JITTER * lead.step_s)
    rows = lead.rows
    for each in series.values():
        apart_s = np.abs(clock_s[rows][_nearest(clock_s[rows], each.at_s)] - each.at_s)
        is_new = apart_s > min(_MOST_APART_S, lead.step_s / 2)
        if each.is_state:  # a switching keeps its own time
            is_new |= (np.diff(each.values, prepend=np.nan) != 0) & (apart_s > same_s)
        rows = np.concatenate((rows, each.rows[is_new]))
        rows = rows[np.argsort(clock_s[rows])]
    aligned = {name: np.full(len(rows), np.nan) for name in columns}
    for name, each in series.items():
        aligned[name] = _sampled(each, clock_s[rows], same_s, name in own_rows)
    return rows, aligned


def _nearest(rising_s: Floats, at_s: Floats) -> Rows:
    return np.searchsorted((rising_s[1:] + rising_s[:-1]) / 2, at_s)


def _sampled(series: _Series, at_s: Floats, same_s: float, holds: bool) -> Floats:
    """A polled reading runs straight to the next; a state, or one logged on change, holds."""
    own_s, step_s = series.at_s, series.step_s
    after = np.searchsorted(own_s, at_s, "right")
    nearest = _nearest(own_s, at_s)
    apart_s = np.abs(own_s[nearest] - at_s)
    values = np.where(after > 0, series.values[after - 1], np.nan)
    if not series.is_state and (series.regularity >= _REGULAR or len(own_s) == 2):
        between_s = np.diff(own_s, prepend=-np.inf, append=np.inf)[after]
        straight = np.interp(at_s, own_s, series.values)
        is_short = (between_s <= _GAP_STEPS * step_s) | (np.isinf(between_s) & (apart_s <= step_s))
        is_short &= ~np.isnan(straight) & (step_s <= 2 * _MOST_APART_S or not holds)
        values = np.where(is_short, straight, values if holds else np.nan)
    # Before its first row, a series is known only as far back as it would have been polled.
    is_near = (apart_s <= same_s) | ((after == 0) & (apart_s <= min(step_s, _MOST_APART_S)))
    return np.where(is_near & ~np.isnan(series.values[nearest]), series.values[nearest], values)
