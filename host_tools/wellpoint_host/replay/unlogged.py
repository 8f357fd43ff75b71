"""Where logs were joined, a column may cover only a part of the time. That is no failed sensor."""

import numpy as np

from wellpoint_host.replay.episodes import Episode
from wellpoint_host.replay.log import Log
from wellpoint_host.replay.merge import Merged
from wellpoint_host.replay.timeline import Flags, Timeline

_SHOW_RUNNING = {
    "wellpoint": (
        "drive_hz",
        "drive_kw",
        "nozzle_kpa",
        "vacuum_kpa",
        "discharge_m3h",
        "weir_level_m",
    ),
    "sump": ("sump_pump", "sump_kw", "sump_m3h"),
}


def pumping(log: Log, timeline: Timeline, part: str) -> Flags:
    """The rows at which no log showed whether this part's pump ran."""
    names = [name for name in _SHOW_RUNNING[part] if name in log.columns]
    if not names:
        return np.ones(len(timeline.rows), bool)
    if not (isinstance(log, Merged) and log.unlogged.keys() >= set(names)):
        return np.zeros(len(timeline.rows), bool)
    return np.asarray(np.all([log.unlogged[name][timeline.rows] for name in names], axis=0))


def without_false_alarms(episodes: list[Episode], log: Log, timeline: Timeline) -> list[Episode]:
    if not isinstance(log, Merged):
        return episodes

    def is_false(episode: Episode) -> bool:
        kind, _, sensor = episode.name.partition(":")
        if kind != "sensor_broken" or sensor not in log.unlogged:
            return False
        row = int(np.searchsorted(timeline.elapsed_s[:-1], episode.start_s))
        return bool(log.unlogged[sensor][timeline.rows[row]])

    return [episode for episode in episodes if not is_false(episode)]
