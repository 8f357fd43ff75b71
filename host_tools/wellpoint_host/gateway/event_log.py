"""The gateway's log: a plain line on stderr for each event, with no secret in it."""

import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


class _Line(logging.Formatter):
    def __init__(self, blank: Callable[[str], str]) -> None:
        super().__init__(datefmt="%Y-%m-%d %H:%M:%S")
        self._blank = blank

    def format(self, record: logging.LogRecord) -> str:
        text = record.getMessage()
        if record.exc_info and (error := record.exc_info[1]):
            last = traceback.extract_tb(error.__traceback__)[-1:]
            where = "".join(f" at {Path(frame.filename).name}:{frame.lineno}" for frame in last)
            text += f" ({type(error).__name__}{where}: {error})"
        # A station's name may hold a line break, or a terminal's escape.
        text = "".join(c if c.isprintable() else " " for c in self._blank(text))
        return f"{self.formatTime(record, self.datefmt)} {text}"


@contextmanager
def to_stderr(blank: Callable[[str], str]) -> Iterator[None]:
    """The libraries' own logs are dropped: they repeat at each retry, and may quote a secret."""
    ours, root = logging.getLogger("wellpoint.gateway"), logging.getLogger()
    handler, nowhere, level = logging.StreamHandler(sys.stderr), logging.NullHandler(), ours.level
    handler.setFormatter(_Line(blank))
    ours.setLevel(logging.INFO)
    ours.addHandler(handler)
    root.addHandler(nowhere)
    try:
        yield
    finally:
        ours.setLevel(level)
        ours.removeHandler(handler)
        root.removeHandler(nowhere)
