"""The file that carries the notifier over a restart. Messages go out without it too."""

import json
import logging
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, get_origin

from wellpoint_host.gateway import durable
from wellpoint_host.gateway.notices.news import Kind, News
from wellpoint_host.gateway.notices.outbox import Outbox
from wellpoint_host.gateway.notices.watch import Told

FILE_NAME = ".notifications.json"
_FORMAT = 1
_LATEST_TIME_S = 2**35  # a thousand years on; a later time is damage, and cannot be printed

_log = logging.getLogger("wellpoint.gateway.notifier")


@dataclass
class State:
    stations: dict[str, Told] = field(default_factory=dict)
    outboxes: dict[str, Outbox] = field(default_factory=dict)  # by the fingerprint of the URL
    summary_day: str = ""

    def as_text(self) -> str:
        document = {"format": _FORMAT, **asdict(self)}
        for fingerprint, outbox in self.outboxes.items():
            # News that is being sent may not arrive, so it is saved as still waiting.
            document["outboxes"][fingerprint]["waiting"][:0] = map(asdict, outbox.sending)
        return json.dumps(document)


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._saved = ""
        self._failing = False

    def load(self) -> State:
        try:
            return _parse(json.loads(self._path.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return State()
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            _log.warning("%s cannot be read, so standing alarms will be told again.", self._path)
            return State()

    def save(self, text: str) -> None:
        if text == self._saved:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            durable.replace(self._path, text.encode())
        except OSError as error:
            if not self._failing:
                _log.warning(
                    "%s cannot be saved (%s). Messages still go out.", self._path, error.strerror
                )
            self._failing = True
            return
        if self._failing:
            _log.info("%s is saved again.", self._path)
        self._saved, self._failing = text, False


def _parse(document: dict[str, Any]) -> State:
    if document["format"] != _FORMAT:
        raise ValueError("another format")
    state = State(summary_day=document["summary_day"])
    _check(state)
    for key, table in document["stations"].items():
        told = state.stations[key] = Told(**table)
        _check(told, *told.alarms.values())
    for fingerprint, table in document["outboxes"].items():
        waiting = [News(**{**news, "kind": Kind(news["kind"])}) for news in table["waiting"]]
        outbox = state.outboxes[fingerprint] = Outbox(**{**table, "waiting": waiting})
        _check(outbox, *outbox.sent_s)
        for news in waiting:
            _check(news)
    return state


def _check(record: Any, *times_s: float) -> None:
    """Check types and ranges on loading: a damaged value found later would stop a message."""
    numbers = list(times_s)
    for each in fields(record):
        value, kind = getattr(record, each.name), get_origin(each.type) or each.type
        if kind in (int, float):
            numbers.append(value)
        if not isinstance(value, int | float if kind is float else kind):  # type: ignore[arg-type]
            raise TypeError(each.name)
    if not all(0 <= number < _LATEST_TIME_S for number in numbers):
        raise ValueError("a number is out of range")
