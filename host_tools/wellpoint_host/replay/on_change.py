"""A log with a row wherever something switches. Rows are added, so that each state holds."""

from collections.abc import Collection

import numpy as np

from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay.align import Rows, regularity

_MOSTLY = 0.6  # of the steps that must show a sign of logging on change
_POLLED = 0.9  # of the steps on time: a logger that polls, however often the state changes
_IRREGULAR = 0.4  # of the steps on time: fewer than any logger that polls
_LEAST_STEPS = 4  # fewer cannot show that there is no usual one
_EARLY = 0.8  # of the usual step: the change caused this row, and no poll did
_JUST_BEFORE_S = 0.1  # the shortest step that the controller is made for
_FILL_S = 60  # as in a journal, so that days and peak windows are cut at the right minute
_MOST_ADDED = 300_000  # a longer log is filled more coarsely, to keep its replay short
_LONGEST_HOLD_S = 31 * 86400  # a longer silence is a logger that was switched off
_RAMPING = ("_m", "_c")  # levels and temperatures move between rows; the rest follow the pump


def held(
    clock_s: Floats, columns: dict[str, Floats], states: Collection[str], told: bool | None
) -> tuple[Rows, Floats, dict[str, Floats]] | None:
    """For each new row, the file's row before it and the seconds since; and the new columns.

    None if the log was polled. `told` is the mapping's word on that.
    """
    rows = np.flatnonzero(~np.isnan(clock_s))
    if (np.diff(clock_s[rows]) <= 0).all():  # newest first
        rows = rows[::-1]
    steps_s = np.diff(clock_s[rows])
    # A frequency with no reading beside it, at no usual step, is a record of the drive's settings.
    is_setting = columns.keys() <= {*states, "drive_hz"} and regularity(steps_s) < _IRREGULAR
    is_setting &= len(steps_s) >= _LEAST_STEPS
    watched = [name for name in columns if told or is_setting or name in states]
    if told is False or not watched or not len(steps_s) or (steps_s < 0).any():
        return None
    changed = np.any([np.abs(np.diff(columns[name][rows])) > 0 for name in watched], axis=0)
    only_changes = told or (changed.mean() >= _MOSTLY and regularity(steps_s) < _POLLED)
    early = steps_s[changed] < _EARLY * np.median(steps_s)
    if not only_changes and (len(early) < 2 or early.mean() < _MOSTLY):
        return None
    lasts = (steps_s > _JUST_BEFORE_S) & (steps_s <= _LONGEST_HOLD_S)
    if not only_changes:  # its polls show where it has gaps
        lasts &= steps_s <= np.median(steps_s) / _EARLY * 2
    at_s = clock_s[rows]
    added_s = [at_s[1:][changed & lasts] - _JUST_BEFORE_S]
    if only_changes or len(watched) == len(columns):
        fill_s = _FILL_S * max(1, np.ceil(steps_s[lasts].sum() / _FILL_S / _MOST_ADDED))
        for step in np.flatnonzero(lasts & (steps_s > fill_s)):
            first_s = (at_s[step] // fill_s + 1) * fill_s
            added_s.append(np.arange(first_s, at_s[step + 1] - _JUST_BEFORE_S, fill_s))
    new_s = np.unique(np.concatenate((at_s, *added_s)))
    before = rows[np.searchsorted(at_s, new_s, "right") - 1]
    filled = {
        name: np.interp(new_s, at_s, values[rows]) if name.endswith(_RAMPING) else values[before]
        for name, values in columns.items()
    }
    return before, new_s - clock_s[before], filled
