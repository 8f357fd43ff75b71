"""The part of the ESP32's `machine` that the firmware uses. Set these three first."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

rig: "Any" = None
time: "Any" = None
bus: "Any" = None

PWRON_RESET, HARD_RESET, WDT_RESET, SOFT_RESET = 1, 2, 3, 5
_hz = 160_000_000


def reset_cause() -> int:
    return rig.reset_cause()


def freq(hz: int | None = None) -> int:
    global _hz
    _hz = hz or _hz
    return _hz


def soft_reset() -> None:
    raise SystemExit


class Pin:
    IN, OUT, PULL_UP = 1, 3, 2

    def __init__(self, number: int, mode: int = -1, value: int | None = None) -> None:
        self.number = number
        self._level: int | None = None
        if value is not None:
            self(value)

    def init(self, mode: int, pull: int) -> None:
        pass

    def __call__(self, level: int | None = None) -> int | None:
        if level is None:
            return rig.pin_read(self.number)
        if level != self._level:
            self._level = level
            rig.pin_write(self.number, int(level))
        return None


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin: Pin, atten: int) -> None:
        self._pin = pin.number

    def read_uv(self) -> int:
        return rig.adc_read_uv(self._pin)


class PWM:
    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        self._pin = pin.number
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        rig.pwm_write(self._pin, duty)


def I2C(port: int, sda: Pin, scl: Pin, freq: int) -> "Any":
    return bus(rig, time)


class UART:
    def __init__(
        self, port: int, baud: int, bits: int, parity: int | None, stop: int, tx: int, rx: int
    ) -> None:
        rig.uart_open(baud, parity, stop)
        self._baud, self._busy_ms = baud, 0

    def write(self, data: bytes) -> None:
        rig.uart_write(data)
        self._busy_ms = len(data) * 11000 // self._baud + 1

    def flush(self) -> None:
        time.sleep_ms(self._busy_ms)

    def read(self) -> bytes | None:
        return rig.uart_read() or None


class RTC:
    def memory(self, data: bytes | None = None) -> bytes | None:
        if data is None:
            return rig.rtc_read()
        if len(data) > 2048:
            raise ValueError("buffer too long")
        return rig.rtc_write(data)

    def datetime(self, fields: tuple[int, ...] | None = None) -> list[int]:
        return rig.rtc_datetime(fields)


class WDT:
    def __init__(self, timeout: int) -> None:
        rig.watchdog_start(timeout)

    def feed(self) -> None:
        rig.watchdog_feed()
