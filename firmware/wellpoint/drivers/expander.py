"""A PCF8574, whose bits behave like pins. Its outputs hold through any reset of the ESP32."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

    from wellpoint.shapes.hardware import Level


class Expander:
    """`fetch` reads all eight bits, and `send` writes them. Inputs must be left high."""

    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c, self._address = i2c, address
        self._read, self._written = bytearray(b"\xff"), bytearray(b"\xff")
        self.has_inputs = self.has_outputs = False

    def fetch(self) -> None:
        self._i2c.readfrom_into(self._address, self._read)

    def send(self) -> None:
        self._i2c.writeto(self._address, self._written)

    def pin(self, bit: int, output: bool) -> "Level":
        self.has_outputs |= output
        self.has_inputs |= not output

        def level(new: int | None = None) -> int:
            if new is not None:
                self._written[0] = self._written[0] & ~(1 << bit) | new << bit
            return self._read[0] >> bit & 1

        return level
