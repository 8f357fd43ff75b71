"""One thing that someone should be told."""

from dataclasses import dataclass, replace
from enum import StrEnum


class Kind(StrEnum):
    """Most important first."""

    ALARM = "alarm"
    SILENT = "silent"
    STOPPED = "stopped"
    REMINDER = "reminder"
    ARCHIVE = "archive"
    OVER = "over"
    SUMMARY = "summary"


CALLS = (Kind.ALARM, Kind.SILENT, Kind.STOPPED)


@dataclass(frozen=True)
class News:
    kind: Kind
    key: str  # the station's, or empty for the gateway's own news
    subject: str  # later news of the same station and subject takes the place of earlier
    at_s: float  # in seconds since 1970
    what: str  # a few words for the title
    levels: str = ""
    advice: str = ""
    urgent: bool = False  # a call that is not a repeat of a recent one
    # How often the trouble has begun without anyone being told, and when it first did.
    onsets: int = 0
    onset_s: float = 0.0

    def after(self, untold: "News") -> "News":
        """This news, carrying what matters of the earlier news that it replaces."""
        return replace(
            self,
            urgent=self.urgent or untold.urgent,
            onsets=self.onsets + untold.onsets,
            onset_s=untold.onset_s if untold.onsets else self.onset_s,
        )

    def rank(self) -> int:
        return list(Kind).index(self.kind)


def apart_s(now_s: float, then_s: float) -> float:
    """The time between two moments. Never negative, so a clock set back delays no message."""
    return abs(now_s - then_s)
