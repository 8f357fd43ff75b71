"""The journal's files, fetched from a board."""

from collections.abc import Callable
from contextlib import suppress

from wellpoint_host.files.journal_file import FILE_NAME
from wellpoint_host.link import files
from wellpoint_host.link.repl import BoardError, Link


def fetch(link: Link, progress: Callable[[float], None]) -> dict[str, bytes]:
    with suppress(BoardError):  # the journal of a station that has died is wanted most of all
        link.call("flush")
    listed = files.sizes(link, files.DATA_FOLDER)
    sizes = {name: n for name, n in listed.items() if FILE_NAME.fullmatch(name)}
    if not sizes:
        link.call("status")  # raises, if the cause is that there is no station
    fetched, done_bytes = {}, 0

    def advance(count: int) -> None:
        nonlocal done_bytes
        done_bytes += count
        progress(done_bytes / max(1, sum(sizes.values())))

    for name in sorted(sizes):
        try:
            fetched[name] = files.read(link, f"{files.DATA_FOLDER}/{name}", advance)
        except BoardError:
            if name in files.sizes(link, files.DATA_FOLDER):  # else it was the oldest, and has gone
                raise
        link.rest()  # a month takes minutes, and a gateway must not miss an alarm meanwhile
    return fetched
