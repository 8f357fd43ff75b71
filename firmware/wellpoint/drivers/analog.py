"""4-20 mA inputs, on an ADS1115 or the ESP32's own converter.

Currents are whole microamps, because on the board every float result is an allocation.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC, I2C

    from wellpoint.shapes.hardware import Time

_ZERO_UA = 4000
_SPAN_UA = 16000
# NAMUR NE 43's measuring range. Outside it, a wire is broken or shorted, or the sensor is dead.
_LEAST_UA = 3800
_MOST_UA = 20500

_RESULT = 0
_CONFIG = 1
_SINGLE_SHOT = 0xC3  # AIN0 against ground, 4.096 V
_RATE = 0xE3  # 860 samples a second, comparator off
_CONVERSION_MS = 2
_LOOKS = 3  # at a conversion that has not ended
_UV_A_COUNT = 125
_INTERNAL_SAMPLES = 8  # the ESP32's own converter is noisy


def scaled(microamps: int, ends: list[float]) -> float | None:
    if not _LEAST_UA <= microamps <= _MOST_UA:
        return None
    return ends[0] + (microamps - _ZERO_UA) * (ends[1] - ends[0]) / _SPAN_UA


class Ads1115Input:
    def __init__(self, i2c: "I2C", time: "Time", address: int, channel: int, ohm: float) -> None:
        self._i2c, self._time, self._address = i2c, time, address
        self._config = bytes((_SINGLE_SHOT | channel << 4, _RATE))
        self._word = bytearray(2)
        self._centiohm = round(100 * ohm)

    def microamps(self) -> int:
        i2c, address, word = self._i2c, self._address, self._word
        i2c.writeto_mem(address, _CONFIG, self._config)
        for _ in range(_LOOKS):
            self._time.sleep_ms(_CONVERSION_MS)
            i2c.readfrom_mem_into(address, _CONFIG, word)
            # Done, and on this channel: otherwise the result is a neighbour's.
            if word == self._config:
                i2c.readfrom_mem_into(address, _RESULT, word)
                counts = (word[0] << 8 | word[1]) - (word[0] >> 7 << 16)
                return counts * (100 * _UV_A_COUNT) // self._centiohm
        raise OSError("no conversion")


class InternalInput:
    def __init__(self, adc: "ADC", ohm: float) -> None:
        self._adc, self._centiohm = adc, round(100 * ohm)

    def microamps(self) -> int:
        microvolts = 0
        for _ in range(_INTERNAL_SAMPLES):
            microvolts += self._adc.read_uv()
        return microvolts // _INTERNAL_SAMPLES * 100 // self._centiohm
