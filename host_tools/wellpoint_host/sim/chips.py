"""I2C chips, register by register. Each takes `write(data, now_ms)` and `read(count, now_ms)`."""

from collections.abc import Callable
from datetime import datetime, timedelta

_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)


class Ads1115:
    """Until a conversion ends, the result is still the previous channel's."""

    def __init__(self, volts: Callable[[int], float]) -> None:
        self._volts = volts
        self._pointer = self._result = 0
        self._config = 0x0583
        self._done_ms: float | None = None
        self.slowness = 1.1

    def write(self, data: bytes, now_ms: float) -> None:
        self._pointer = data[0]
        if data[0] == 1 and len(data) == 3:
            self._config = int.from_bytes(data[1:]) & 0x7FFF
            if data[1] & 0x80:
                self._done_ms = now_ms + self.slowness * 1000 / _RATES_HZ[data[2] >> 5]

    def read(self, count: int, now_ms: float) -> bytes:
        if self._done_ms is not None and now_ms >= self._done_ms:
            volts = self._volts((self._config >> 12) - 4)
            counts = round(volts / _RANGES_V[self._config >> 9 & 7] * 32768)
            self._result, self._done_ms = min(max(counts, -32768), 32767), None
        if self._pointer == 1:
            return (self._config | (self._done_ms is None) << 15).to_bytes(2)
        return self._result.to_bytes(2, signed=True)


class Pcf8574:
    def __init__(self, pulled_low: Callable[[], int]) -> None:
        self._pulled_low = pulled_low
        self.latch = 0xFF

    def write(self, data: bytes, now_ms: float) -> None:
        self.latch = data[-1]

    def read(self, count: int, now_ms: float) -> bytes:
        return bytes([self.latch & ~self._pulled_low()])


class ClockChip:
    """A DS3231, or a DS1307, which keeps its "stopped" flag in the seconds."""

    def __init__(self, kind: str, now: datetime) -> None:
        self._kind, self.at_zero = kind, now
        self._pointer = 0
        self.stopped = False

    def write(self, data: bytes, now_ms: float) -> None:
        self._pointer = data[0]
        if data[0] == 0 and len(data) == 8:
            second, minute, hour, _, day, month, year = (int(f"{b:x}") for b in data[1:])
            now = datetime(2000 + year, month, day, hour, minute, second)
            self.at_zero = now - timedelta(milliseconds=now_ms)
            self.stopped = self.stopped and self._kind == "ds3231"
        elif data[0] == 0x0F and len(data) == 2 and self._kind == "ds3231":
            self.stopped = self.stopped and bool(data[1] & 0x80)

    def read(self, count: int, now_ms: float) -> bytes:
        now = self.at_zero + timedelta(milliseconds=now_ms)
        values = now.second, now.minute, now.hour, now.isoweekday(), now.day, now.month, now.year
        registers = bytearray(n % 100 // 10 << 4 | n % 10 for n in values) + bytes(12)
        registers[0x0F if self._kind == "ds3231" else 0] |= self.stopped << 7
        return bytes(registers[self._pointer : self._pointer + count])
