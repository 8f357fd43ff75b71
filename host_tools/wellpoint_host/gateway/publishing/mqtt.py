"""The outlet to an MQTT broker. One thread keeps the broker's topics in step with the sightings."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from wellpoint_host.errors import UserError
from wellpoint_host.gateway.ageing import Ageing
from wellpoint_host.gateway.publishing import broker, topics
from wellpoint_host.gateway.publishing.claim import Claim
from wellpoint_host.gateway.publishing.connection import Connection, LinkError
from wellpoint_host.gateway.publishing.session import Session
from wellpoint_host.gateway.sighting import Sighting

TURN_S = 0.1  # how often the sightings are compared with what has been published
# The wait before connecting again doubles from the first to the longest.
FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 30.0
_GOODBYE_S = 2.0  # if the broker takes longer, its copy of our last will marks us offline

_log = logging.getLogger("wellpoint.gateway.mqtt")


class Publisher:
    """`clock` gives seconds that never go back."""

    def __init__(
        self,
        url: str,
        *,
        gateway_id: str,
        password: str | None = None,
        ca_file: Path | None = None,
        discovery: bool = True,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if not gateway_id:
            raise UserError("the gateway's id is empty. Give it one that no other gateway has.")
        self._broker = broker.parse(url, password, ca_file)
        self._gateway_id, self._discovery, self._clock = topics.plain(gateway_id), discovery, clock
        # A broker drops a client when another connects with its id. Gateways copied from one
        # memory card share a gateway id, so a random part is added.
        self._client_id = f"wellpoint-{self._gateway_id}-{secrets.token_hex(3)}"
        self._latest: dict[str, Ageing] = {}
        self._claims: dict[tuple[str, str], Claim] = {}
        self._lock = threading.Lock()  # over `_latest`
        self._troubles: set[str] = set()  # those logged since the last connection
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def tell(self, sighting: Sighting) -> None:
        if sighting.board_id:  # a port that has never answered is not yet a station
            with self._lock:
                self._latest[sighting.key] = Ageing(sighting, self._clock())

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_GOODBYE_S + 1)

    def _run(self) -> None:
        will = topics.of_gateway(self._gateway_id, "availability"), topics.OFFLINE
        wait_s = FIRST_RETRY_S
        while not self._stopping.is_set():
            link, began_s = Connection(self._broker, self._client_id, will), self._clock()
            try:
                self._serve(link)
            except LinkError as error:
                self._complain(str(error))
            except Exception as error:  # a dead thread would never connect again
                self._complain(f"There was a software fault ({type(error).__name__}).")
            link.close(with_will=not (self._stopping.is_set() and link.is_idle()))
            # A connection that breaks at once must back off too: each one sends everything.
            if link.accepted and self._clock() - began_s > _LONGEST_RETRY_S:
                wait_s = FIRST_RETRY_S
            self._stopping.wait(wait_s)
            wait_s = min(2 * wait_s, _LONGEST_RETRY_S)

    def _serve(self, link: Connection) -> None:
        link.open()
        while not link.accepted:
            if self._stopping.is_set():
                return
            link.turn(TURN_S)
        _log.info("Connected to the broker at %s.", self._broker.address)
        self._troubles.clear()
        session = Session(link, self._gateway_id, self._discovery)
        while not self._stopping.is_set():
            session.update(self._stations(), self._clock())
            next_s = time.monotonic() + TURN_S
            while (left_s := next_s - time.monotonic()) > 0:
                link.turn(left_s)
        session.say_goodbye()
        deadline_s = time.monotonic() + _GOODBYE_S
        with suppress(LinkError):
            while not link.is_idle() and time.monotonic() < deadline_s:
                link.turn(TURN_S)

    def _stations(self) -> list[tuple[Sighting, Claim]]:
        with self._lock:
            latest = list(self._latest.values())
        stations = []
        for sighting in (news.at(self._clock()) for news in latest):
            identity = sighting.key, sighting.board_id
            if identity not in self._claims:
                self._claims[identity] = Claim(*identity, self._gateway_id)
            stations.append((sighting, self._claims[identity]))
        return stations

    def _complain(self, trouble: str) -> None:
        if trouble not in self._troubles:
            self._troubles.add(trouble)
            _log.warning(
                "No link to the broker at %s. %s The gateway keeps trying.",
                self._broker.address,
                trouble,
            )
