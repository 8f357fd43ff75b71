"""Where a log's events fall on its timeline."""

import numpy as np

from wellpoint_host.files.journal_file import Event
from wellpoint_host.replay.log import Log
from wellpoint_host.replay.timeline import Timeline


def elapsed_s(events: list[Event], log: Log, timeline: Timeline) -> list[float]:
    """Only a journal's t_s is sure never to begin afresh, so a logger's events go by the clock."""
    clock = "t_s" if log.is_journal or np.isnan(timeline.time).all() else "time"
    rows_s = log.columns[clock][timeline.rows]
    known = ~np.isnan(rows_s)
    if not (events and known.any()):
        return [np.nan] * len(events)
    rows_s = np.maximum.accumulate(rows_s[known])
    own_s = np.array([getattr(event, clock) for event in events])
    beyond_s = own_s - own_s.clip(rows_s[0], rows_s[-1])
    return list((np.interp(own_s, rows_s, timeline.elapsed_s[known]) + beyond_s).tolist())
