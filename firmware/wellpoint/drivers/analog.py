"""4-20 mA inputs, on an ADS1115 or the ESP32's own converter."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SINGLE_SHOT = 0xC3  # AIN0 against ground, 4.096 V
_RATE = 0x83  # 128 samples a second, comparator off
_CONVERSION_MS = 10


def scaled(milliamps: float, ends: list[float]) -> float | None:
    """None outside NAMUR NE 43's measuring range: a broken wire, a short or a dead sensor."""
    if not 3.8 <= milliamps <= 20.5:
        return None
    return ends[0] + (milliamps - 4) * (ends[1] - ends[0]) / 16


class Ads1115Input:
    def __init__(self, i2c: "Any", time: "Any", address: int, channel: int, ohm: float) -> None:
        self._i2c, self._time, self._address = i2c, time, address
        self._config = bytes((_SINGLE_SHOT | channel << 4, _RATE))
        self._word = bytearray(2)
        self._ma_per_count = 0.125 / ohm

    def milliamps(self) -> float:
        i2c, address, word = self._i2c, self._address, self._word
        i2c.writeto_mem(address, 1, self._config)
        for _ in range(3):
            self._time.sleep_ms(_CONVERSION_MS)
            i2c.readfrom_mem_into(address, 1, word)
            # Done, and on this channel: otherwise the result is a neighbour's.
            if word == self._config:
                i2c.readfrom_mem_into(address, 0, word)
                return ((word[0] << 8 | word[1]) - (word[0] >> 7 << 16)) * self._ma_per_count
        raise OSError("no conversion")


class InternalInput:
    def __init__(self, adc: "Any", ohm: float) -> None:
        self._adc, self._ohm = adc, ohm

    def milliamps(self) -> float:
        microvolts = 0
        for _ in range(8):  # it is noisy
            microvolts += self._adc.read_uv()
        return microvolts / (8000 * self._ohm)
