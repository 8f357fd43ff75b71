"""MicroPython's end of the bridge to the rig.

Out goes a JSON line, [name, milliseconds, arguments], and back comes [errno, result]. Text stands
for bytes. System calls are most of the cost, so answers come in blocks, and some are not awaited.
"""

import json
from binascii import unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

BLOCK = 128
UNANSWERED = (
    "pin_write",
    "pwm_write",
    "uart_open",
    "uart_write",
    "watchdog_feed",
    "i2c_write",
    "rtc_write",
)


class RemoteRig:
    """`now_ms` tells the rig the time. `reset` is raised when it answers with a negative errno."""

    def __init__(
        self, source: "Any", sink: "Any", now_ms: "Callable[[], int]", reset: type
    ) -> None:
        self._source, self._sink, self._now_ms, self._reset = source, sink, now_ms, reset
        self._unsent = ""

    def send(self, name: str, content: object) -> None:
        line = json.dumps([name, self._now_ms(), content])
        if len(line) > 4 * BLOCK:  # copies of it would come out of the firmware's heap
            self._sink.write(self._unsent)
            self._sink.write(line)
            self._unsent = line = ""
        self._unsent += line + "\n"
        if name not in UNANSWERED:
            self._sink.write(self._unsent)
            self._unsent = ""

    def receive(self) -> "Any":
        data = self._source.read(BLOCK)
        while data[-1] != 10:
            data += self._source.read(BLOCK)
        return json.loads(data)

    def __getattr__(self, name: str) -> "Callable[..., Any]":
        def call(*arguments: object) -> "Any":
            self.send(name, [word.hex() if isinstance(word, bytes) else word for word in arguments])
            errno, result = (0, None) if name in UNANSWERED else self.receive()
            if errno:
                raise self._reset() if errno < 0 else OSError(errno)
            return unhexlify(result) if isinstance(result, str) else result

        return call
