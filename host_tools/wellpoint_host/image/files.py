"""The files of a board, by their path on it. firmware/boot.py explains the slots."""

from binascii import crc32

from wellpoint.storage.record import seal
from wellpoint_host import paths
from wellpoint_host.image import linker
from wellpoint_host.station.station_file import StationFile


def with_checksum(mpy: bytes) -> dict[str, bytes]:
    return {"wellpoint.mpy": mpy, "crc32": b"%d" % crc32(mpy)}


def slot_files(station: StationFile) -> dict[str, bytes]:
    """What one slot holds: the firmware, and the station that it was built for."""
    record = seal(station.flashed())  # twice, as a record falls back to its .old
    return with_checksum(linker.firmware()) | {"station": record, "station.old": record}


def board_files(station: StationFile) -> dict[str, bytes]:
    """The whole file system of a new board."""
    in_slot = {f"a/{name}": data for name, data in slot_files(station).items()}
    return {"boot.py": paths.BOOT.read_bytes(), "slot": b"a", **in_slot}
