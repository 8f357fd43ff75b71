"""All the outlets as one, in which a fault of one cannot reach the others."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from wellpoint_host.gateway.sighting import Outlet, Sighting

_log = logging.getLogger("wellpoint.gateway.outlets")


class Outlets:
    def __init__(self, outlets: Sequence[Outlet]) -> None:
        self._outlets = outlets
        self._started: list[Outlet] = []
        self._faults: set[tuple[type, type]] = set()  # each kind is logged once

    def __enter__(self) -> Self:
        try:
            for outlet in self._outlets:
                outlet.start()
                self._started.append(outlet)
        except BaseException:
            with suppress(Exception):
                self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        while self._started:
            outlet = self._started.pop()
            try:
                outlet.stop()
            except Exception as error:
                self._note(outlet, error)

    def tell(self, sighting: Sighting) -> None:
        for outlet in self._started:
            try:
                outlet.tell(sighting)
            except Exception as error:
                self._note(outlet, error)

    def _note(self, outlet: Outlet, error: Exception) -> None:
        fault = type(outlet), type(error)
        if fault not in self._faults:
            self._faults.add(fault)
            _log.error("A fault in the %s. The rest goes on.", fault[0].__name__, exc_info=error)
