"""An SSD1306 display of 128 by 64 dots, as eight rows of text.

A whole frame would hold the bus for 92 ms, so each tick sends at most half a row.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import I2C

TEXT_ROWS = 8
TEXT_COLUMNS = 16
_ADDRESS = 0x3C
_COMMANDS = 0x00
_DATA = 0x40
_HALF = 8  # characters, each 8 dots wide
HALF_ROW_DOTS = 64
# Page addressing; 64 rows from line 0; turned the right way up; the charge pump; and on.
_SET_UP = b"\x20\x02\xa8\x3f\xd3\x00\x40\xa1\xc8\xda\x12\xa4\xa6\x8d\x14\xaf"
_PAGE = 0xB0
_COLUMN_HIGH = 0x10
_SET_UP_TICKS = 240  # it cannot be read, so all is sent again each minute, in case it lost power


class Display:
    """`draw` turns up to eight characters into 64 bytes of dots."""

    def __init__(self, i2c: "I2C", draw: "Callable[[str], bytearray]") -> None:
        self._i2c, self._draw = i2c, draw
        self._wanted = [""] * TEXT_ROWS
        self._shown: list[str | None] = []
        self._set_up_in = 0

    def show(self, rows: list[str]) -> None:
        self._wanted = (rows + [""] * TEXT_ROWS)[:TEXT_ROWS]

    def send_next(self) -> None:
        """A display that does not answer is left alone until the next minute."""
        self._set_up_in -= 1
        try:
            if self._set_up_in < 0:
                self._set_up_in = _SET_UP_TICKS
                self._i2c.writeto_mem(_ADDRESS, _COMMANDS, _SET_UP)
                self._shown = [None] * (2 * TEXT_ROWS)
            else:
                self._send_a_change()
        except OSError:
            self._shown = []

    def _send_a_change(self) -> None:
        for index in range(len(self._shown)):
            row, half = index >> 1, index & 1
            text = self._wanted[row][half * _HALF : (half + 1) * _HALF]
            if text != self._shown[index]:
                place = bytes((_PAGE + row, 0, _COLUMN_HIGH + half * HALF_ROW_DOTS // 16))
                self._i2c.writeto_mem(_ADDRESS, _COMMANDS, place)
                self._i2c.writeto_mem(_ADDRESS, _DATA, self._draw(text))
                self._shown[index] = text
                return
