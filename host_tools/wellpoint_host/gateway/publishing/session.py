"""What is published over one connection. A new one begins by publishing everything."""

from dataclasses import dataclass, field
from typing import Any

from wellpoint_host.gateway.publishing import discovery, payload, topics
from wellpoint_host.gateway.publishing.claim import Claim, is_elsewhere
from wellpoint_host.gateway.publishing.connection import Connection
from wellpoint_host.gateway.sighting import Sighting

# Water moves slowly, and a status a minute costs about 4 MB of mobile data a day.
STATUS_EVERY_S = 60


@dataclass
class _Published:
    availability: str = ""
    gist: list[Any] | None = None
    status_s: float = 0.0
    configs: dict[str, int] = field(default_factory=dict)  # the hash of each, by topic


class Session:
    def __init__(self, link: Connection, gateway_id: str, with_discovery: bool) -> None:
        self._link, self._gateway_id, self._with_discovery = link, gateway_id, with_discovery
        self._published: dict[str, _Published] = {}  # by the station's level
        self._listed: list[str] | None = None
        self._availability = topics.of_gateway(gateway_id, "availability")
        self._list = topics.of_gateway(gateway_id, "stations")

    def update(self, stations: list[tuple[Sighting, Claim]], now_s: float) -> None:
        is_settled, held = True, set()
        for sighting, claim in stations:
            if self._link.is_congested():
                return
            holds = claim.holds(self._link, sighting, now_s)
            is_settled &= holds is not None
            if holds:
                held.add(claim.level)
                self._publish(sighting, claim.level, now_s)
            else:
                self._published.pop(claim.level, None)
        # Forget the levels that no station holds now, so that the goodbye leaves them alone.
        self._published = {level: self._published[level] for level in held}
        if is_settled:
            self._announce({claim.level for _, claim in stations})

    def say_goodbye(self) -> None:
        self._link.write(self._availability, topics.OFFLINE)
        for level in self._published:
            self._link.write(topics.of_station(level, "availability"), topics.OFFLINE)

    def _publish(self, sighting: Sighting, level: str, now_s: float) -> None:
        last = self._published.setdefault(level, _Published())
        availability = topics.ONLINE if sighting.fresh else topics.OFFLINE
        has_changed = availability != last.availability
        is_due = payload.gist(sighting) != last.gist or now_s - last.status_s >= STATUS_EVERY_S
        # A silent station's last status goes out once, since the broker may have lost it.
        sends_status = bool(sighting.status) and (has_changed or (is_due and sighting.fresh))
        if sends_status:
            last.gist, last.status_s = payload.gist(sighting), now_s
            text = payload.status(sighting, self._gateway_id)
            self._link.write(topics.of_station(level, "status"), text)
        # It is repeated, in case a gateway that once had this board has overwritten it.
        if has_changed or sends_status:
            last.availability = availability
            self._link.write(topics.of_station(level, "availability"), availability)
        if sends_status and self._with_discovery:
            for topic, config in discovery.configs(sighting, level, self._gateway_id).items():
                if last.configs.get(topic) != hash(config):
                    last.configs[topic] = hash(config)
                    self._link.write(topic, config)

    def _announce(self, known: set[str]) -> None:
        """Publish the list of stations, and mark the gateway online.

        Stations that an earlier run left marked online are first marked offline.
        """
        availability, listed = self._link.read(self._availability), self._link.read(self._list)
        if availability is None or listed is None:
            return
        is_first, levels = self._listed is None, sorted(self._published)
        if is_first and not self._retire(_levels(listed) - known):
            return
        if levels != self._listed:
            self._listed = levels
            self._link.write(self._list, payload.as_json({"format": 1, "stations": levels}))
        # The will of an earlier run can come late, when the broker gives up on its connection.
        if is_first or availability != topics.ONLINE:
            self._link.write(self._availability, topics.ONLINE)

    def _retire(self, levels: set[str]) -> bool:
        """Mark them offline, unless another gateway has them now. False until that is known."""
        moved = {level: is_elsewhere(self._link, level, self._gateway_id) for level in levels}
        if None in moved.values():
            return False
        for level in levels:
            if not moved[level]:
                self._link.write(topics.of_station(level, "availability"), topics.OFFLINE)
        return True


def _levels(text: str) -> set[str]:
    listed = payload.from_json(text)
    levels = listed.get("stations") if isinstance(listed, dict) else None
    return set(filter(topics.is_level, levels)) if isinstance(levels, list) else set()
