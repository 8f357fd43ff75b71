"""Each time that an alarm stood, from the events that raise and clear it."""

from dataclasses import dataclass

from wellpoint_host.replay.target_events import CARRIED


@dataclass(slots=True)
class Episode:
    """Seconds are the timeline's; `time` is the local clock when it was raised, or NaN."""

    name: str
    time: float
    start_s: float
    end_s: float
    cleared: bool = False
    alone: bool = False  # no other alarm stood when it was raised
    first_cause: bool = False  # it was raised alone, and others followed while it stood
    carried: bool = False  # it was on already when the period began
    is_repeat: bool = False  # the clock had shown `time` once before


class Episodes:
    def __init__(self) -> None:
        self.all: list[Episode] = []
        self._standing: dict[str, Episode] = {}

    def take(self, text: str, elapsed_s: float, time: float) -> bool:
        """False if the event is about no alarm."""
        verb, _, name = text.removeprefix(CARRIED).partition(" ")
        if verb == "raised" and name not in self._standing:
            for earlier in self._standing.values():
                earlier.first_cause = earlier.alone
            alone = not self._standing
            self._standing[name] = Episode(name, time, elapsed_s, elapsed_s, alone=alone)
            self._standing[name].carried = text.startswith(CARRIED)
            self.all.append(self._standing[name])
        elif verb == "cleared" and name in self._standing:
            episode = self._standing.pop(name)
            episode.end_s, episode.cleared = max(episode.start_s, elapsed_s), True
        return verb in ("raised", "cleared")

    def close(self, elapsed_s: float, cleared: bool) -> None:
        """At a reset, a gap or the end, after which no event will clear those that stand."""
        for episode in self._standing.values():
            episode.end_s, episode.cleared = max(episode.start_s, elapsed_s), cleared
        self._standing.clear()


def by_name(episodes: list[Episode]) -> dict[str, list[Episode]]:
    groups: dict[str, list[Episode]] = {}
    for episode in episodes:
        groups.setdefault(episode.name, []).append(episode)
    return groups
