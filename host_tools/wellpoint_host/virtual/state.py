"""The folder that is a virtual board's file system."""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wellpoint_host.errors import UserError
from wellpoint_host.image import folder as folders
from wellpoint_host.image.files import board_files
from wellpoint_host.station.station_file import StationFile


def chip_id(folder: Path) -> str:
    """Six bytes in hex, as an ESP32 has. Like a chip's, it outlasts the wiping of its flash."""
    return hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:12]


@contextmanager
def claim(folder: Path, station: StationFile) -> Iterator[None]:
    """Lock the folder and put this build in it. Settings and journal, in data/, are kept."""
    files = board_files(station)
    with folders.writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UserError(
                f"another virtual board is using {folder}. Stop it, or choose another --state."
            ) from None
        taken = [name for name in ("boot.py", "a", "b", "data") if (folder / name).exists()]
        if taken and not (folder / "slot").is_file():
            raise UserError(
                f"{folder} has a {taken[0]} that is not a virtual board's. Choose another --state."
            )
        with folders.writing(folder):
            for unfinished_update in ("next", "trying"):
                (folder / unfinished_update).unlink(missing_ok=True)
            folders.write(folder, files)
        yield
    finally:
        os.close(lock)
