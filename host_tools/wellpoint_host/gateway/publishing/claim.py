"""Which topics are a station's own, on a broker that other gateways share.

A station's topics are wellpoint/LEVEL/..., and two stations of one name would want the same LEVEL.
So each first publishes a retained claim there, which names its board and its gateway.
"""

import logging

from wellpoint_host.gateway.publishing import payload, topics
from wellpoint_host.gateway.publishing.connection import Connection
from wellpoint_host.gateway.sighting import Sighting

_FORMAT = 1
# Two gateways that both believe they have a board must not flood the broker with claims.
_RECLAIM_S = 60

_log = logging.getLogger("wellpoint.gateway.mqtt")


class Claim:
    """A station takes its key if that is free, or else its key and its board's id.

    Having moved, it stays moved, so that a broker that forgets cannot swap two stations.
    """

    def __init__(self, key: str, board_id: str, gateway_id: str) -> None:
        self.level = self._key = key
        self._spare = f"{key}-{topics.plain(board_id)}"
        self._ours = {"format": _FORMAT, "board_id": board_id, "gateway": gateway_id}
        self._taken_over_s: float | None = None

    def holds(self, link: Connection, sighting: Sighting, now_s: float) -> bool | None:
        """Whether the station may publish at `level`. None while the broker has yet to say."""
        texts = [link.read(topics.of_station(each, "claim")) for each in (self._key, self._spare)]
        if None in texts:
            return None
        first, spare = (_parse(text or "") for text in texts)
        is_taken = bool(first) and not self._is_our_board(first)
        if self.level == self._key and (is_taken or self._is_our_board(spare)):
            self.level = self._spare
            _log.warning(
                "Another board has claimed wellpoint/%s, so this one uses wellpoint/%s.",
                self._key,
                self._spare,
            )
        found = first if self.level == self._key else spare
        if found == self._ours:
            return True
        if found and not self._may_take_over(sighting, now_s):
            return False
        if found:
            self._taken_over_s = now_s
        link.write(topics.of_station(self.level, "claim"), payload.as_json(self._ours))
        return None

    def _is_our_board(self, claim: dict[str, object]) -> bool:
        return claim.get("board_id") == self._ours["board_id"]

    def _may_take_over(self, sighting: Sighting, now_s: float) -> bool:
        """A board that was moved belongs to the gateway that hears it."""
        rested = self._taken_over_s is None or now_s - self._taken_over_s >= _RECLAIM_S
        return sighting.fresh and rested


def is_elsewhere(link: Connection, level: str, gateway_id: str) -> bool | None:
    """Whether another gateway publishes at `level`. None while the broker has yet to say."""
    text = link.read(topics.of_station(level, "claim"))
    return None if text is None else _parse(text).get("gateway", gateway_id) != gateway_id


def _parse(text: str) -> dict[str, object]:
    """Empty when nobody claims the topic."""
    claim = payload.from_json(text)
    return claim if isinstance(claim, dict) and claim.get("board_id") else {}
