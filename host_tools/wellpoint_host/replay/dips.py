"""The hand dips among a log's events."""

import re
from dataclasses import dataclass

from wellpoint_host.files.journal_file import Event
from wellpoint_host.replay import event_times
from wellpoint_host.replay.log import Log
from wellpoint_host.replay.timeline import Timeline

_METRES = r"(-?[0-9]{1,3}(?:\.[0-9]+)?) m"
EVENT = re.compile(
    rf"dip (well[23]?_depth_m): {_METRES}(?:, probe {_METRES}|, no probe reading)?", re.ASCII
)


@dataclass(frozen=True)
class Dip:
    event: Event
    elapsed_s: float  # on the timeline, or NaN
    sensor: str
    dip_m: float
    probe_m: float | None

    @property
    def off_m(self) -> float | None:
        """How much too deep the probe read."""
        return None if self.probe_m is None else round(self.probe_m - self.dip_m, 3)


def find(log: Log, timeline: Timeline) -> list[Dip]:
    found = [(event, match) for event in log.events if (match := EVENT.fullmatch(event.text))]
    places_s = event_times.elapsed_s([event for event, _ in found], log, timeline)
    return [
        Dip(event, at_s, match[1], float(match[2]), float(match[3]) if match[3] else None)
        for (event, match), at_s in zip(found, places_s, strict=True)
    ]
