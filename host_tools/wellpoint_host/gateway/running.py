"""The gateway at work: a thread for each port, until it is told to stop."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from threading import Event, Thread

from wellpoint_host.errors import UserError
from wellpoint_host.gateway.archive import Archive
from wellpoint_host.gateway.outlets import Outlets
from wellpoint_host.gateway.reader import Reader
from wellpoint_host.gateway.roster import Roster
from wellpoint_host.gateway.watcher import Watcher

_LOOK_S = 0.2  # how often to check for a stop, and for polls that hang
_LAST_TURN_S = 5  # at a stop, a poll that takes longer is abandoned; the archive is safe


def check_ports(ports: Sequence[str]) -> None:
    """A port that is absent is no mistake: its board may be plugged in later."""
    seen: dict[str, str] = {}
    for port in ports:
        if not port.strip() or os.path.isfile(port) or os.path.isdir(port):
            raise UserError(f'"{port}" is not a serial port. Give one like /dev/ttyUSB0 or COM7.')
        real = os.path.normcase(os.path.realpath(port))
        if real in seen:
            raise UserError(f"{seen[real]} and {port} are one port. Give it once.")
        seen[real] = port


def watch(ports: Sequence[str], archive: Archive, outlets: Outlets, stop: Event) -> None:
    roster = Roster(archive, ports, outlets.tell)
    watchers = [Watcher(Reader(port, stop.is_set), roster, archive.folder) for port in ports]
    threads = [Thread(target=watcher.run, args=(stop,), daemon=True) for watcher in watchers]
    for thread in threads:
        thread.start()
    try:
        # Not stop.wait(): a signal's handler sets the event on this thread, and needs its lock.
        while not stop.is_set():
            roster.tell_overdue()
            time.sleep(_LOOK_S)
    finally:
        deadline_s = time.monotonic() + _LAST_TURN_S
        for thread in threads:
            thread.join(max(0.0, deadline_s - time.monotonic()))


@contextmanager
def stop_at_signals() -> Iterator[Event]:
    stop = Event()

    def on_signal(*_: object) -> None:
        if not stop.is_set():  # a second signal may come while the first holds the event's lock
            stop.set()

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                    before = signal.signal(number, on_signal)
                    stack.callback(signal.signal, number, before)
        yield stop
