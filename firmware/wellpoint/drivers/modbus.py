"""A Modbus RTU master for functions 03, 06 and 16.

The ESP32 cannot time a 4 ms gap, so a reply is known by its length and CRC. Nothing here sleeps.
An exchange is a generator that yields the milliseconds to wait, and may be resumed much later:
the UART keeps the reply meanwhile.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeVar

    from machine import UART, Pin

    from wellpoint.shapes.hardware import Time

    Result = TypeVar("Result")
    Exchange = Generator[int, None, Result]

ILLEGAL_FUNCTION = 1
_READ = 3
WRITE_ONE = 6
_WRITE_MANY = 16
_EXCEPTION = 0x80  # in the function code of a reply
_EXCEPTION_BYTES = 5
_WRITTEN_BYTES = 8  # the reply to either kind of write
_READ_OVERHEAD_BYTES = 5  # in the reply to a read: address, function, count and CRC
_ECHOED_BYTES = 6  # of a write, which its reply repeats
_BITS_A_BYTE = 11
_SILENT_BYTES = 4  # the standard asks for three and a half between frames
_TRIES = 2  # a drive's own noise spoils the odd frame
_LOOK_MS = 10  # between looks at the UART: the shortest sleep that frees the processor
_LONGEST_BYTES = 128  # an echo, the longest reply and some noise
_LATE_WAITS = 3  # a reply that missed its time is taken to be over after this many more


class ModbusError(Exception):
    """Its arguments are the drive's exception code (0 if no reply came), function and register."""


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
    for start in range(len(data) - _EXCEPTION_BYTES + 1):
        if data[start] != request[0] or data[start + 1] & ~_EXCEPTION != request[1]:
            continue
        refusal = data[start + 1] & _EXCEPTION
        length = _EXCEPTION_BYTES if refusal else size
        frame = data[start : start + length]
        if len(frame) < length or crc(frame):
            continue
        if refusal or _answers(frame, request):
            return frame
    return None


def _answers(frame: bytes, request: bytes) -> bool:
    if request[1] == _READ:
        return frame[2] == len(frame) - _READ_OVERHEAD_BYTES
    return frame[:_ECHOED_BYTES] == request[:_ECHOED_BYTES]


class Master:
    """`direction` is a pin, or None for an automatic transceiver. `time` is MicroPython's."""

    def __init__(
        self, uart: "UART", direction: "Pin | None", time: "Time", baud: int, gap_ms: int
    ) -> None:
        self._uart, self._direction, self._time = uart, direction, time
        self._byte_us = _BITS_A_BYTE * 1_000_000 // baud
        self._gap_ms = max(int(gap_ms), _SILENT_BYTES * self._byte_us // 1000)
        # A write's reply looks like its echo, so whether the adapter echoes is learned from reads.
        self._echoes = self._missed = False
        self._heard_ms = time.ticks_ms()
        self._reply_ms = self.errors = 0

    def allow_reply_ms(self, reply_ms: int) -> None:
        """How long the drive may think, beyond the time that the bytes take."""
        self._reply_ms = reply_ms

    def read(self, address: int, register: int, count: int) -> "Exchange[tuple[int, ...]]":
        request = struct.pack(">BBHH", address, _READ, register, count)
        reply = yield from self._ask(request, register, _READ_OVERHEAD_BYTES + 2 * count)
        return struct.unpack_from(">%dH" % count, reply, 3)

    def write(self, address: int, register: int, value: int, function: int) -> "Exchange[bytes]":
        if function == _WRITE_MANY:
            request = struct.pack(">BBHHBH", address, _WRITE_MANY, register, 1, 2, value)
        else:
            request = struct.pack(">BBHH", address, WRITE_ONE, register, value)
        return self._ask(request, register, _WRITTEN_BYTES)

    def _ask(self, request: bytes, register: int, size: int) -> "Exchange[bytes]":
        request += struct.pack("<H", crc(request))
        wire_ms = (len(request) + size) * self._byte_us // 1000
        if self._missed and request[1] == _READ:
            # A late reply does not say which registers it holds: let it pass before the next read.
            while self._quiet_ms() < _LATE_WAITS * (wire_ms + self._reply_ms):
                yield self._reply_ms
            self._missed = False
        for _ in range(_TRIES):
            while self._quiet_ms() < self._gap_ms:
                yield self._gap_ms
            self._send(request)
            yield wire_ms + _LOOK_MS
            data = b""
            while True:
                data = (data + (self._uart.read() or b""))[:_LONGEST_BYTES]
                reply = self._reply_in(data, request, size)
                if reply or self._quiet_ms() >= wire_ms + self._reply_ms:
                    break
                yield _LOOK_MS
            self._heard_ms = self._time.ticks_ms()
            if reply and reply[1] & _EXCEPTION:
                raise ModbusError(reply[2], request[1], register)
            if reply:
                return reply
            self.errors += 1
            self._missed = True
        raise ModbusError(0, request[1], register)

    def _quiet_ms(self) -> int:
        return abs(self._time.ticks_diff(self._time.ticks_ms(), self._heard_ms))

    def _send(self, request: bytes) -> None:
        uart, direction = self._uart, self._direction
        uart.read()
        self._heard_ms = self._time.ticks_ms()
        if direction is None:
            uart.write(request)
            return
        try:  # no branch from here to the release: a branch could hand over to another thread
            direction(1)
            uart.write(request)
            uart.flush()
        finally:
            direction(0)

    def _reply_in(self, data: bytes, request: bytes, size: int) -> bytes | None:
        echo_at = data.find(request)
        echoed = self._echoes if request[1] == WRITE_ONE else echo_at >= 0
        # After a damaged echo, a write's reply is taken for the echo, and it is sent again.
        reply = find_reply(data[echo_at + len(request) :] if echoed else data, request, size)
        if reply:
            self._echoes = echoed
        return reply
