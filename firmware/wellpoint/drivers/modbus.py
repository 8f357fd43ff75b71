"""A Modbus RTU master for functions 03 and 06.

The ESP32 cannot time a 4 ms gap, so a reply is known by its length and CRC.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

REFUSED = 1  # exception 01
_TRIES = 2
_REPLY_MS = 100
_LONGEST_BYTES = 128  # an echo, the longest reply and some noise


class ModbusError(Exception):
    """Its one argument is the drive's exception code, or 0 if nothing valid came back."""


def crc(data: bytes) -> int:
    """CRC-16/MODBUS. Over a whole frame it is 0."""
    value = 0xFFFF
    for byte in data:
        # Eight shifts at once, through the byte's parity: no table in RAM.
        low = (value ^ byte) & 0xFF
        odd = 0x6996 >> ((low ^ low >> 4) & 15) & 1
        value = value >> 8 ^ low << 6 ^ low << 7 ^ odd * 0xC001
    return value


def find_reply(data: bytes, request: bytes, size: int) -> bytes | None:
    """The first whole frame in `data` that answers `request`. Noise around it is skipped."""
    for start in range(len(data) - 4):
        if data[start] != request[0] or data[start + 1] & 0x7F != request[1]:
            continue
        length = 5 if data[start + 1] & 0x80 else size
        frame = data[start : start + length]
        if len(frame) < length or crc(frame):
            continue
        if length == 5 or (frame == request if request[1] == 6 else frame[2] == size - 5):
            return frame
    return None


class Master:
    """`direction` is a pin, or None for an automatic transceiver. `time` is MicroPython's."""

    def __init__(self, uart: "Any", direction: "Any", time: "Any", baud: int, gap_ms: int) -> None:
        self._uart, self._direction, self._time = uart, direction, time
        self._byte_us = 11_000_000 // baud
        self._gap_ms = max(int(gap_ms), self._byte_us * 4 // 1000)
        self._wait_ms = _REPLY_MS + 60 * self._byte_us // 1000
        # A write's reply looks like its echo, so whether the adapter echoes is learned from reads.
        self._echoes = False
        self._missed_ms: int | None = None
        self.errors = 0

    def read(self, address: int, register: int, count: int) -> tuple[int, ...]:
        reply = self._ask(struct.pack(">BBHH", address, 3, register, count), 5 + 2 * count)
        return struct.unpack_from(">%dH" % count, reply, 3)

    def write(self, address: int, register: int, value: int) -> None:
        self._ask(struct.pack(">BBHH", address, 6, register, value), 8)

    def _ask(self, request: bytes, size: int) -> bytes:
        request += struct.pack("<H", crc(request))
        time = self._time
        if request[1] == 3 and self._missed_ms is not None:
            # A late reply does not say which registers it holds: let it pass before the next read.
            since_ms = time.ticks_diff(time.ticks_ms(), self._missed_ms)
            time.sleep_ms(max(0, 3 * self._wait_ms - abs(since_ms)))
            self._missed_ms = None
        for _ in range(_TRIES):
            self._send(request)
            reply = self._receive(request, size)
            if reply and reply[1] & 0x80:
                raise ModbusError(reply[2])
            if reply:
                return reply
            self.errors += 1
            self._missed_ms = time.ticks_ms()
        raise ModbusError(0)

    def _send(self, request: bytes) -> None:
        uart, direction = self._uart, self._direction
        self._time.sleep_ms(self._gap_ms)
        uart.read()
        if direction is None:
            uart.write(request)
            return
        try:  # no branch from here to the release: a branch could hand over to another thread
            direction(1)
            uart.write(request)
            uart.flush()
        finally:
            direction(0)

    def _receive(self, request: bytes, size: int) -> bytes | None:
        time, data = self._time, b""
        began_ms, pause_ms = time.ticks_ms(), 10 + (8 + size) * self._byte_us // 1000
        while time.ticks_diff(time.ticks_ms(), began_ms) < self._wait_ms:
            time.sleep_ms(pause_ms)
            pause_ms = 10
            data = (data + (self._uart.read() or b""))[:_LONGEST_BYTES]
            echo_at = data.find(request)
            echoed = echo_at >= 0 if request[1] == 3 else self._echoes
            # After a damaged echo, a write's reply is taken for the echo, and it is sent again.
            reply = find_reply(data[echo_at + 8 :] if echoed else data, request, size)
            if reply:
                self._echoes = echoed
                return reply
        return None
