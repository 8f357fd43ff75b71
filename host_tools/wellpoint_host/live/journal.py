"""The journal's files, fetched from a board."""

from collections.abc import Callable
from contextlib import suppress

from wellpoint_host.files.journal_file import FILE_NAME
from wellpoint_host.link import files
from wellpoint_host.link.repl import BoardError, Link

_FOLDER = "/data"


def fetch(link: Link, progress: Callable[[float], None]) -> dict[str, bytes]:
    with suppress(BoardError):  # the journal of a station that has died is wanted most of all
        link.call("flush")
    sizes = {name: n for name, n in files.sizes(link, _FOLDER).items() if FILE_NAME.fullmatch(name)}
    if not sizes:
        link.call("status")  # raises, if the cause is that there is no station
    fetched, done_bytes = {}, 0

    def advance(count: int) -> None:
        nonlocal done_bytes
        done_bytes += count
        progress(done_bytes / max(1, sum(sizes.values())))

    for name in sorted(sizes):
        try:
            fetched[name] = files.read(link, f"{_FOLDER}/{name}", advance)
        except BoardError:
            if name in files.sizes(link, _FOLDER):  # else the ring has just dropped it
                raise
        link.rest()  # a month takes minutes, and a gateway must not miss an alarm meanwhile
    return fetched
