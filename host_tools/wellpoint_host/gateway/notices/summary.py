"""The daily summary, whose absence tells that the gateway is dead."""

from datetime import datetime, time, timedelta

from wellpoint_host.gateway import standing
from wellpoint_host.gateway.notices import wording
from wellpoint_host.gateway.notices.news import Kind, News
from wellpoint_host.gateway.sighting import STALE_S, Sighting
from wellpoint_host.live.heading import duration


class Summary:
    """`day` is the date of the latest summary. One that was missed is sent after a restart."""

    def __init__(self, at: time | None, day: str, started_s: float) -> None:
        self.day = day
        self._at, self._started_s = at, started_s
        self._latest: dict[str, Sighting] = {}

    def see(self, sighting: Sighting) -> None:
        self._latest[sighting.key] = sighting

    def due(self, now_s: float, labels: dict[str, str]) -> list[News]:
        if self._at is None:
            return []
        self.day = self.day or _latest_day(self._at, self._started_s)
        day = _latest_day(self._at, now_s)
        # Just after a start, stations that are well have yet to answer.
        if day == self.day or 0 <= now_s - self._started_s < STALE_S:
            return []
        # A clock that goes back, as it does in autumn, must not bring a second summary.
        is_later, self.day = day > self.day, day
        return [self._news(now_s, labels)] if is_later else []

    def _news(self, now_s: float, labels: dict[str, str]) -> News:
        stations = sorted((s for s in self._latest.values() if s.key in labels), key=_is_well)
        unwell = sum(not _is_well(station) for station in stations)
        what = f"{unwell} of {len(stations)} to look at" if unwell else "all is well"
        lines = [f"{labels[station.key]}: {_state(station)}" for station in stations]
        text = "\n".join([*lines, "The gateway is running."])
        return News(Kind.SUMMARY, "", "summary", now_s, what if lines else "no stations", "", text)


def _latest_day(at: time, now_s: float) -> str:
    now = datetime.fromtimestamp(now_s)
    return (now.date() - timedelta(days=now.time() < at)).isoformat()


def _is_well(station: Sighting) -> bool:
    return station.fresh and not (standing.alarms(station.status) or station.archive_trouble)


def _state(station: Sighting) -> str:
    if not station.fresh:
        return f"No answer for {duration(round(station.age_s))}."
    names = ", ".join(map(wording.in_words, standing.alarms(station.status)))
    words = [standing.levels(station.status), f"Standing: {names}." if names else "No alarms."]
    return " ".join(words + ["Its journal is not being saved."] * bool(station.archive_trouble))
