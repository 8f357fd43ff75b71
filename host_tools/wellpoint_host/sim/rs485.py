"""The RS-485 line: byte timing, the direction pin, the drive's framing, and damaged frames."""

import struct
from functools import lru_cache
from random import Random
from typing import Any

from wellpoint_host.sim.drives import ILLEGAL_FUNCTION, ILLEGAL_VALUE, Drive, Refusal

_READ, _WRITE_SEVERAL = 3, 16  # Modbus functions
_SHORTEST_REQUEST_BYTES = 8
_TURNAROUND_MS = 5
_LATE_MS = (50, 330)  # the least and most by which frames_late delays a reply
_SPLIT_MS = (5, 60)  # and by which frames_split delays its second part


@lru_cache(maxsize=256)
def with_crc(frame: bytes) -> bytes:
    """Bit by bit, as the standard gives it; the firmware has its own way."""
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


def answer(drive: Drive, frame: bytes) -> bytes:
    if (
        len(frame) < _SHORTEST_REQUEST_BYTES
        or with_crc(frame[:-2]) != frame
        or frame[0] != drive.table["address"]
    ):
        return b""
    address, function, register, count = struct.unpack(">BBHH", frame[:6])
    try:
        if function in drive.write_functions:
            if drive.refusal:
                raise Refusal(drive.refusal)
            if function == _WRITE_SEVERAL and (count, frame[6], len(frame)) != (1, 2, 11):
                raise Refusal(ILLEGAL_VALUE)
            drive.write(register, int.from_bytes(frame[-4:-2], "big"))
            return with_crc(frame[:6])
        if function != _READ:
            raise Refusal(ILLEGAL_FUNCTION)
        words = drive.read(register, count)
    except Refusal as refusal:
        return with_crc(bytes((address, function | 0x80, refusal.args[0])))
    return with_crc(struct.pack(f">BBB{count}H", address, _READ, 2 * count, *words))


class Line:
    """With `has_direction`, a frame goes out only between `drive_pin(True)` and its release."""

    def __init__(self, drive: Drive, has_direction: bool, random: Random) -> None:
        self.drive, self.has_direction, self._random = drive, has_direction, random
        self.events: dict[str, Any] = {}
        self.link = (0, "")
        self.sent_ms = self._quiet_ms = -1e9
        self._sending = False
        self._frame = b""
        self._arriving: list[tuple[float, bytes]] = []

    def write(self, frame: bytes, now_ms: float) -> None:
        self.sent_ms = now_ms + len(frame) * self._byte_ms()
        heard = now_ms - self._quiet_ms >= self.drive.gap_ms or now_ms < self._quiet_ms - 1000
        self._frame = frame if heard and (self._sending or not self.has_direction) else b""
        if self._happens("frames_echoed"):
            self._arriving.append((self.sent_ms, frame))
        if not self.has_direction:
            self._deliver(self.sent_ms)

    def drive_pin(self, high: bool, now_ms: float) -> None:
        if self._sending and not high:
            if now_ms < self.sent_ms:  # released early: the last byte is cut off
                self._frame = self._frame[:-1]
            self._deliver(now_ms)
        self._sending = high

    def read(self, now_ms: float) -> bytes:
        self._arriving.sort(key=lambda chunk: chunk[0])
        data = b"".join(chunk for at_ms, chunk in self._arriving if at_ms <= now_ms)
        self._arriving = [entry for entry in self._arriving if entry[0] > now_ms]
        return data

    def _deliver(self, released_ms: float) -> None:
        frame, self._frame = self._frame, b""
        deaf = not self.drive.powered or self.link != self.drive.link
        reply = b"" if deaf or self._happens("frames_missing") else answer(self.drive, frame)
        if not reply:
            return
        begins_ms = self.sent_ms + self.events.get("drive_slow", _TURNAROUND_MS)
        self._quiet_ms = ends_ms = begins_ms + len(reply) * self._byte_ms()
        if released_ms > begins_ms:  # released late: the start of the reply is lost
            reply = reply[1:]
        if self._happens("frames_corrupt"):
            at = self._random.randrange(len(reply))
            reply = (
                reply[:at] + bytes([reply[at] ^ self._random.randrange(1, 256)]) + reply[at + 1 :]
            )
        if self._happens("frames_late"):
            ends_ms += self._random.uniform(*_LATE_MS)
        if self._happens("frames_split"):
            at = self._random.randrange(len(reply))
            self._arriving.append((ends_ms, reply[:at]))
            reply, ends_ms = reply[at:], ends_ms + self._random.uniform(*_SPLIT_MS)
        self._arriving.append((ends_ms, reply))

    def _happens(self, kind: str) -> bool:
        return kind in self.events and self._random.random() < self.events[kind]

    def _byte_ms(self) -> float:
        return 11000 / self.link[0]
