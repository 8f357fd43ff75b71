"""The time of day: from a DS3231, a DS1307, or the ESP32's own counter, which forgets at power-off.

`read` gives local seconds since 2000, or None if the clock has stopped or was never set.
"""

from wellpoint.drivers import dates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C, RTC

_ADDRESS = 0x68
_STATUS = 0x0F
_STOPPED = 0x80  # in the DS3231's status, and in the DS1307's seconds
_TIME_BYTES = 7  # second, minute, hour, weekday, day, month and year
_CENTURY = 80  # the DS3231's century bit, as it comes out in the month


def _from_bcd(byte: int) -> int:
    return byte - 6 * (byte >> 4)


def _to_bcd(number: int) -> int:
    return number + 6 * (number // 10)


class ChipClock:
    def __init__(self, i2c: "I2C", has_status: bool) -> None:
        self._i2c, self._has_status = i2c, has_status

    def read(self) -> int | None:
        raw = self._i2c.readfrom_mem(_ADDRESS, 0, _STATUS + 1 if self._has_status else _TIME_BYTES)
        if raw[_STATUS if self._has_status else 0] & _STOPPED:
            return None
        second, minute, hour, _, day, month, year = map(_from_bcd, raw[:_TIME_BYTES])
        try:
            return dates.seconds(2000 + year, month % _CENTURY, day, hour, minute, second)
        except ValueError:
            return None

    def write(self, clock_s: int) -> None:
        year, month, day, hour, minute, second = dates.fields(clock_s)
        values = (second, minute, hour, 1, day, month, year - 2000)
        self._i2c.writeto_mem(_ADDRESS, 0, bytes(_to_bcd(value) for value in values))
        if self._has_status:
            self._i2c.writeto_mem(_ADDRESS, _STATUS, b"\0")


class InternalClock:
    def __init__(self, rtc: "RTC") -> None:
        self._rtc = rtc

    def read(self) -> int | None:
        year, month, day, _, hour, minute, second, _ = self._rtc.datetime()
        try:
            return dates.seconds(year, month, day, hour, minute, second)
        except ValueError:
            return None

    def write(self, clock_s: int) -> None:
        year, month, day, hour, minute, second = dates.fields(clock_s)
        self._rtc.datetime((year, month, day, 0, hour, minute, second, 0))
