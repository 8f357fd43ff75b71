"""A whole replay, and its figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellpoint_host.files.journal_file import SIMULATED, Event, date_text
from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay import dips, pumping
from wellpoint_host.replay.episodes import Episode, Episodes, by_name
from wellpoint_host.replay.inputs import Inputs, prepare
from wellpoint_host.replay.log import Log
from wellpoint_host.replay.observer import observe
from wellpoint_host.replay.outlook import Outlook
from wellpoint_host.replay.timeline import HOUR_S, Timeline, arrange
from wellpoint_host.station import alarm_help
from wellpoint_host.station.station_file import Settings

_DISTRUST = ("sensor_stuck:", "sensor_suspect:")
_BLANK_SLACK_S = 180  # between a station's distrust and a replay missing the reading: a few rows


@dataclass
class Replay:
    log: Log
    timeline: Timeline
    inputs: Inputs
    parts: dict[str, pumping.Pumping]
    jets: dict[str, Floats]  # the efficiencies, nozzle_kpa and valves_shut; empty for a sump alone
    replayed: list[Episode]
    recorded: list[Episode] | None  # by the station itself, if the log is its journal
    notes: list[Event]  # events other than alarms
    dips: list[dips.Dip]
    outlook: Outlook | None

    @property
    def alarms(self) -> list[Episode]:
        """The station saw four readings a second, so its own alarms outrank a replay's."""
        return self.replayed if self.recorded is None else self.recorded

    def totals(self, part: str) -> dict[str, Any]:
        own = self.parts[part]
        sums = {key: float(each.sum()) for key, each in own.amounts(self.timeline).items()}
        bases = {"kwh_basis": own.kw_basis, "pumped_basis": own.flow_basis, "counted": own.counted}
        return sums | {"starts": round(sums["starts"])} | bases

    def mean(self, name: str) -> float | None:
        """Of a figure of the jets, over the time for which they ran and it is known."""
        if not self.jets or np.isnan(self.jets[name]).all():
            return None
        values = self.jets[name]
        known_h = self.timeline.hours(~np.isnan(values))
        return float(
            self.timeline.hourly(values).sum() / known_h if known_h else np.nanmean(values)
        )

    def warnings(self) -> list[str]:
        warnings = self.timeline.warnings + self.inputs.warnings
        if self.log.lost_bytes:
            warnings.append(f"Damaged journal frames were skipped: {self.log.lost_bytes:,} bytes.")
        if not self.timeline.covered_h:
            warnings.append("No two rows are close enough in time to add anything up.")
        doubted = [n.partition(":")[2] for n in by_name(self.replayed) if n.startswith(_DISTRUST)]
        if doubted and self.recorded is None:
            warnings.append(
                f"The firmware would have distrusted {', '.join(dict.fromkeys(doubted))}; a logger "
                "that rounds can cause that. Totals and efficiency use the readings as logged."
            )
        return warnings

    def summary(self, episodes: list[Episode]) -> dict[str, Any]:
        """`pumped_m3` is the wellpoints' where there are any: their water may feed the sump."""
        timeline, totals = self.timeline, {part: self.totals(part) for part in self.parts}
        dated = timeline.time[~np.isnan(timeline.time)]
        return {
            "rows": len(self.log.columns["t_s"]),
            "kwh": sum(part["kwh"] for part in totals.values()),
            "pumped_m3": next(iter(totals.values()))["pumped_m3"],
            "mean_efficiency": self.mean("efficiency"),
            "mean_water_efficiency": self.mean("water_efficiency"),
            "simulated": self.log.simulated,
            "start": date_text(dated[0]) if len(dated) else None,
            "end": date_text(dated[-1]) if len(dated) else None,
            "hours": timeline.covered_h,
            "gaps": len(timeline.before_gap),
            "gap_h": timeline.gap_h,
            **totals,
            "alarms": list(by_name(episodes)),
            "alarm_details": [_details(group, timeline) for group in by_name(episodes).values()],
            "recorded_alarms": None if self.recorded is None else list(by_name(self.recorded)),
            "curve": self.outlook.curve if self.outlook else [],
            "jets_open": self.outlook.jets_open if self.outlook else None,
            "blank": self.outlook.blank if self.outlook else None,
            "dips": [_of_dip(dip) for dip in self.dips],
            "warnings": self.warnings(),
        }


def replay(
    log: Log, station: Settings, progress: Callable[[float], None] = lambda share: None
) -> Replay:
    timeline = arrange(log)
    inputs = prepare(log, timeline, station)
    dipped = dips.find(log, timeline)
    observed = observe(inputs, timeline, dipped, progress)
    parts, jets = {}, observed.figures.get("wellpoint", {})
    if jets:
        parts["wellpoint"] = pumping.of_wellpoints(jets, inputs, timeline, log.is_journal)
    if "sump" in observed.figures:
        parts["sump"] = pumping.of_sump(observed.figures["sump"], inputs, timeline)
    recorded, notes = _recorded(log, timeline) if log.is_journal else (None, log.events)
    replayed = _as_distrusted(observed.episodes, recorded or [])
    outlook = observed.outlook
    return Replay(log, timeline, inputs, parts, jets, replayed, recorded, notes, dipped, outlook)


def _as_distrusted(replayed: list[Episode], recorded: list[Episode]) -> list[Episode]:
    """A journal has no readings of a distrusted sensor. That is no broken wire, so say why."""
    doubts = [episode for episode in recorded if episode.name.startswith(_DISTRUST)]

    def name_of(episode: Episode) -> str:
        for doubt in doubts:
            same_sensor = episode.name == "sensor_broken:" + doubt.name.partition(":")[2]
            began_s, ended_s = doubt.start_s - _BLANK_SLACK_S, doubt.end_s + _BLANK_SLACK_S
            if same_sensor and began_s <= episode.start_s <= ended_s:
                return doubt.name
        return episode.name

    return [replace(episode, name=name_of(episode)) for episode in replayed]


def _recorded(log: Log, timeline: Timeline) -> tuple[list[Episode], list[Event]]:
    """The journal's own alarms, and its other events. They may begin before its trends do."""
    events = sorted((e for e in log.events if not np.isnan(e.t_s)), key=lambda event: event.t_s)
    rows_s = np.maximum.accumulate(np.nan_to_num(log.columns["t_s"][timeline.rows]))
    own_s = np.array([event.t_s for event in events])
    beyond_s = own_s - own_s.clip(rows_s[0], rows_s[-1])
    elapsed_s = np.interp(own_s, rows_s, timeline.elapsed_s) + beyond_s
    episodes, notes = Episodes(), []
    for event, at_s in zip(events, elapsed_s.tolist(), strict=True):
        if event.text.startswith("boot "):
            episodes.close(at_s, cleared=True)
        if not episodes.take(event.text, at_s, event.time) and event.text != SIMULATED:
            notes.append(event)
    episodes.close(float(timeline.elapsed_s[-1]), cleared=False)
    return episodes.all, notes


def _of_dip(dip: dips.Dip) -> dict[str, Any]:
    figures = {name: getattr(dip, name) for name in ("sensor", "dip_m", "probe_m", "off_m")}
    return {"time": date_text(dip.event.time) or None} | figures


def _details(episodes: list[Episode], timeline: Timeline) -> dict[str, Any]:
    first = episodes[0]
    severity, cause, cure = alarm_help.explain(first.name)
    return {
        "name": first.name,
        "severity": severity,
        "count": len(episodes),
        "hours": sum(episode.end_s - episode.start_s for episode in episodes) / HOUR_S,
        "first": date_text(first.time) or None,
        "first_is_repeat": timeline.is_repeat(first.time, first.start_s),
        "first_h": first.start_s / HOUR_S,
        "active": not episodes[-1].cleared,
        "first_cause": any(episode.first_cause for episode in episodes),
        "cause": cause,
        "cure": cure,
    }
