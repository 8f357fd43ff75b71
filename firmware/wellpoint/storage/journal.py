"""The journal: events and one-minute trends, each a ring of files. docs/formats.md has the layout.

Every append to littlefs costs an erase, so frames wait in RAM until `flush`.
"""

import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.storage.files import Files

HEADER = "<BBHHII"  # mark, kind, payload bytes, boot, station seconds, clock seconds (0: unset)
MARK = 0xA1  # format version 1
EVENT = 1
TREND = 2
COLUMNS = """drive_hz drive_kw vacuum_kpa well_depth_m tank_level_m nozzle_kpa discharge_m3h
efficiency water_efficiency sump_level_m intake_level_m sump_pump"""
FILE_BYTES = 32000  # with littlefs's pointers, just under eight blocks
TREND_FILES = 38
EVENT_FILES = 4
_WAITING_BYTES = 1500
_NO_SPACE = 28


def frame(kind: int, boot: int, station_s: int, clock_s: int | None, payload: bytes) -> bytes:
    data = struct.pack(HEADER, MARK, kind, len(payload), boot & 0xFFFF, station_s, clock_s or 0)
    data += payload
    return data + struct.pack("<I", crc32(data))


def trend_row(figures: dict[str, float | None]) -> bytes:
    """Half floats. What is missing, or too large for one, is NaN."""
    row = b""
    for name in COLUMNS.split():
        value = figures.get(name)
        row += struct.pack("<e", value) if value is not None and abs(value) < 65000 else b"\0\x7e"
    return row


class Ring:
    """Frames appended to numbered files, of which only the newest are kept."""

    def __init__(self, files: "Files", prefix: str, most_files: int) -> None:
        self._files, self._prefix, self._most_files = files, prefix, most_files
        self.waiting = b""

    def add(self, data: bytes) -> None:
        if len(self.waiting) < _WAITING_BYTES:  # the first signs of trouble matter most
            self.waiting += data

    def flush(self) -> None:
        if not self.waiting:
            return
        files, names = self._files, self._names()
        if not names or files.size(names[-1]) + len(self.waiting) > FILE_BYTES:
            names.append("%s%06d" % (self._prefix, int(names[-1][-6:]) + 1 if names else 0))
        while len(names) > self._most_files:
            files.remove(names.pop(0))
        files.write(names[-1], self.waiting, "ab")
        self.waiting = b""

    def make_room(self, error: OSError) -> None:
        """On a full file system, the oldest history gives way to the newest."""
        names = self._names() if error.args[0] == _NO_SPACE else []
        if len(names) > 1:
            self._files.remove(names[0])

    def _names(self) -> list[str]:
        return [n for n in self._files.names() if n[:-6] == self._prefix and n[-6:].isdigit()]
