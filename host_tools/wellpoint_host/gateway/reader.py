"""All that the gateway ever asks of a board. Nothing here changes one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from wellpoint_host.link import files
from wellpoint_host.link.gentle import GentleLink
from wellpoint_host.link.status import Status
from wellpoint_host.live import heading, view

_IDENTIFY = """import machine
result=getattr(machine,'unique_id',bytes)().hex(),getattr(machine,'model','')"""


class Chip(NamedTuple):
    board_id: str
    simulated: bool


class Reader:
    def __init__(self, port: str, stopping: Callable[[], bool]) -> None:
        self.port, self._link = port, GentleLink(port, stopping)

    def chip(self) -> Chip:
        board_id, model = self._link.value(_IDENTIFY)
        # Only a virtual board of release 1.0.0 has no serial number.
        return Chip(board_id or f"on {self.port}", model.startswith("Virtual"))

    def status(self) -> Status:
        status = heading.fetch(self._link)
        return status | {"clock": view.clock(status)}

    def settings(self) -> dict[str, Any]:
        return dict(self._link.call("settings"))

    def listing(self) -> list[str]:
        return list(files.sizes(self._link, files.DATA_FOLDER))

    def read(self, name: str, offset: int) -> bytes:
        return files.read_piece(self._link, f"{files.DATA_FOLDER}/{name}", offset)

    def is_wanted(self) -> bool:
        return self._link.is_wanted

    def rest(self) -> None:
        self._link.rest()

    def close(self) -> None:
        self._link.close()
