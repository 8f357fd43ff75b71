"""The time of day: from a DS3231, a DS1307, or the ESP32's own counter, which forgets at power-off.

`read` gives local seconds since 2000, or None if the clock has stopped or was never set.
"""

from wellpoint.drivers import dates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = 0x68
_STATUS = 0x0F
_STOPPED = 0x80  # in the DS3231's status, and in the DS1307's seconds


class ChipClock:
    def __init__(self, i2c: "Any", has_status: bool) -> None:
        self._i2c, self._has_status = i2c, has_status

    def read(self) -> int | None:
        raw = self._i2c.readfrom_mem(_ADDRESS, 0, 16 if self._has_status else 7)
        if raw[_STATUS if self._has_status else 0] & _STOPPED:
            return None
        second, minute, hour, _, day, month, year = (b - 6 * (b >> 4) for b in raw[:7])
        try:
            return dates.seconds(2000 + year, month % 80, day, hour, minute, second)
        except ValueError:
            return None

    def write(self, clock_s: int) -> None:
        year, month, day, hour, minute, second = dates.fields(clock_s)
        values = (second, minute, hour, 1, day, month, year - 2000)
        self._i2c.writeto_mem(_ADDRESS, 0, bytes(n + 6 * (n // 10) for n in values))
        if self._has_status:
            self._i2c.writeto_mem(_ADDRESS, _STATUS, b"\0")


class InternalClock:
    def __init__(self, rtc: "Any") -> None:
        self._rtc = rtc

    def read(self) -> int | None:
        now = self._rtc.datetime()
        try:
            return dates.seconds(now[0], now[1], now[2], now[4], now[5], now[6])
        except ValueError:
            return None

    def write(self, clock_s: int) -> None:
        now = dates.fields(clock_s)
        self._rtc.datetime(now[:3] + (0,) + now[3:] + (0,))
