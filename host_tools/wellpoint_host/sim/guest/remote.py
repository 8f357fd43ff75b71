"""MicroPython's end of the bridge: the rig, reached by one JSON line each way.

Out goes [name, milliseconds, arguments], and back comes [errno, result]. Text stands for bytes.
"""

import json
from binascii import unhexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class RemoteRig:
    """`now_ms` tells the rig the time. `reset` is raised when it answers with a negative errno."""

    def __init__(self, stream: "Any", now_ms: "Callable[[], int]", reset: type) -> None:
        self._stream, self._now_ms, self._reset = stream, now_ms, reset

    def __getattr__(self, name: str) -> "Callable[..., Any]":
        def call(*arguments: object) -> "Any":
            words = [word.hex() if isinstance(word, bytes) else word for word in arguments]
            self._stream.write(json.dumps([name, self._now_ms(), words]) + "\n")
            errno, result = json.loads(self._stream.readline())
            if errno:
                raise self._reset() if errno < 0 else OSError(errno)
            return unhexlify(result) if isinstance(result, str) else result

        return call
