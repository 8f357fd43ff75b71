"""The files of a board, by their path on it. firmware/boot.py explains the slots."""

from wellpoint.storage.record import seal
from wellpoint_host import paths
from wellpoint_host.image import linker
from wellpoint_host.station_file import StationFile


def slot_files(station: StationFile) -> dict[str, bytes]:
    """What one slot holds: the firmware, and the station that it was built for."""
    return {"wellpoint.mpy": linker.firmware(), "station": seal(station.flashed())}


def board_files(station: StationFile) -> dict[str, bytes]:
    """The whole file system of a new board."""
    in_slot = {f"a/{name}": data for name, data in slot_files(station).items()}
    return {"boot.py": paths.BOOT.read_bytes(), "slot": b"a", **in_slot}
