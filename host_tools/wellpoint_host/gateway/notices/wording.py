"""The words for each piece of news."""

import re
import unicodedata
from collections import Counter

from wellpoint_host.gateway import standing
from wellpoint_host.gateway.notices.news import Kind, News
from wellpoint_host.gateway.sighting import Sighting
from wellpoint_host.link.status import Status
from wellpoint_host.live.heading import duration
from wellpoint_host.report import plain_alarms
from wellpoint_host.station import alarm_help

_LONGEST_NAME = 40  # leaves the alarm and the water level in the first 160 characters of an SMS
_TAIL = 10  # a name that is cut keeps its end, where a number often is
_OLD_ALARM_S = 120  # one that was raised longer before the gateway saw it is given with its age


def labels(names: dict[str, str]) -> dict[str, str]:
    """Stations whose names look alike go by their keys, which are made from their names."""
    shown = {key: _one_line(name) or _one_line(key) for key, name in names.items()}
    shown |= {key: _one_line(key) for key in _alike(shown)}
    return shown | {key: f"{shown[key]} ({_one_line(key, len(key))})" for key in _alike(shown)}


def in_words(alarm: str) -> str:
    kind, _, subject = alarm.partition(":")
    if subject and kind.startswith("sensor_"):
        subject = plain_alarms.sensor(subject)
    return (f"{kind} ({subject})" if subject else kind).replace("_", " ")


def still(status: Status) -> str:
    names = ", ".join(map(in_words, standing.calls(status)))
    return f"Still standing: {names}." if names else "No alarm is calling now."


def raised(sighting: Sighting, alarm: str, now_s: float) -> News:
    kind = Kind.ALARM if standing.is_grave(alarm) else Kind.STOPPED
    age_s = dict(sighting.status.get("alarm_ages", ())).get(alarm, 0)
    age = f", for {duration(age_s)}" if age_s >= _OLD_ALARM_S else ""
    levels = standing.levels(sighting.status, alarm)
    return News(kind, sighting.key, alarm, now_s, in_words(alarm) + age, levels, _advice(alarm))


def cleared(sighting: Sighting, alarm: str, now_s: float) -> News:
    levels = standing.levels(sighting.status, alarm)
    advice = still(sighting.status)
    return News(Kind.OVER, sighting.key, alarm, now_s, in_words(alarm), levels, advice)


def reminder(sighting: Sighting, alarms: list[str], waited: str, now_s: float) -> News:
    what = f"{', '.join(map(in_words, alarms))}, not acknowledged for {waited}"
    levels = standing.levels(sighting.status, alarms[0])
    advice = f"{_advice(alarms[0])}\nAcknowledge at the station to end these reminders."
    return News(Kind.REMINDER, sighting.key, "reminder", now_s, what, levels, advice)


def silent(sighting: Sighting, now_s: float) -> News:
    length = duration(round(sighting.age_s))
    if sighting.status:
        what, levels = f"no answer for {length}", f"Last heard: {standing.levels(sighting.status)}"
    else:
        what, levels = f"no answer since the gateway started {length} ago", ""
    advice = "It may have lost power and stopped pumping.\nCure: Check its power and its cable."
    if sighting.trouble:
        advice += f"\nThe gateway says: {sighting.trouble}"
    return News(Kind.SILENT, sighting.key, "silence", now_s, what, levels, advice)


def _advice(alarm: str) -> str:
    _, cause, cure = alarm_help.explain(alarm)
    return f"{cause}\nCure: {cure} ({alarm})".replace("`", '"')


def _alike(shown: dict[str, str]) -> list[str]:
    uses = Counter(label.casefold() for label in shown.values())
    return [key for key, label in shown.items() if uses[label.casefold()] > 1]


def _one_line(name: str, longest: int = _LONGEST_NAME) -> str:
    """Line breaks and invisible characters could make a name pass for more of the message."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in name)
    # A chat service would take @word as a call to that person or group.
    text = re.sub(r"@(?=\S)", "@ ", " ".join(text.split()))
    return text if len(text) <= longest else f"{text[: longest - _TAIL - 3]}...{text[-_TAIL:]}"
