"""The expander and the clock, register by register. The ADS1115 is in guest/fake_i2c.py."""

from collections.abc import Callable
from datetime import datetime, timedelta


class Pcf8574:
    def __init__(self, pulled_low: Callable[[], int]) -> None:
        self._pulled_low = pulled_low
        self.power_on()

    def power_on(self) -> None:
        self.latch = 0xFF

    def write(self, data: bytes, now_ms: float) -> None:
        self.latch = data[-1]

    def read(self, register: int, count: int, now_ms: float) -> bytes:
        return bytes([self.latch & ~self._pulled_low()])


class ClockChip:
    """A DS3231, or a DS1307, which keeps its "stopped" flag in the seconds."""

    def __init__(self, kind: str, now: datetime) -> None:
        self._kind, self.at_zero = kind, now
        self.stopped = False

    def jump(self, by: timedelta) -> None:
        self.at_zero += by

    def stop(self) -> None:
        """Raise the flag that says its oscillator has stopped, as a flat battery does."""
        self.stopped = True

    def write(self, data: bytes, now_ms: float) -> None:
        if data[0] == 0 and len(data) == 8:
            second, minute, hour, _, day, month, year = (int(f"{b:x}") for b in data[1:])
            now = datetime(2000 + year, month, day, hour, minute, second)
            self.at_zero = now - timedelta(milliseconds=now_ms)
            self.stopped = self.stopped and self._kind == "ds3231"
        elif data[0] == 0x0F and len(data) == 2 and self._kind == "ds3231":
            self.stopped = self.stopped and bool(data[1] & 0x80)

    def read(self, register: int, count: int, now_ms: float) -> bytes:
        now = self.at_zero + timedelta(milliseconds=now_ms)
        values = now.second, now.minute, now.hour, now.isoweekday(), now.day, now.month, now.year
        registers = bytearray(n % 100 // 10 << 4 | n % 10 for n in values) + bytes(12)
        registers[0x0F if self._kind == "ds3231" else 0] |= self.stopped << 7
        return bytes(registers[register : register + count])
