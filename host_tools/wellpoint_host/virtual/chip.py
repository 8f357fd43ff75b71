"""The interpreter as the board's processor: one process from each reset to the next."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

from wellpoint_host.sim import interpreter

ROOMY_HEAP_KB = 1024
_OWN_KB = 24  # added to the heap and filled by the simulator, so the firmware gets none of it


class Chip:
    """`keyboard` is the REPL's input. Its output comes on `screen`, calls to the rig on `calls`."""

    def __init__(self, guests: Path, keyboard: int, heap_kb: int, setup: dict[str, Any]) -> None:
        self.screen, screen = os.pipe()
        self.calls, sink = os.pipe()
        source, self._answers = os.pipe()
        setup = setup | {"source": source, "sink": sink, "own_bytes": _OWN_KB * 1024}
        options = ("-X", f"heapsize={heap_kb + _OWN_KB}k", "-i", "-c")
        self._process = subprocess.Popen(
            [
                *interpreter.command(),
                *options,
                f"__import__('virtual_board').boot(globals(), {setup})",
            ],
            cwd=guests,
            stdin=keyboard,
            stdout=screen,
            stderr=screen,
            pass_fds=(source, sink),
            start_new_session=True,  # a SIGINT from the terminal could leave its heap locked
        )
        for end in (screen, sink, source):
            os.close(end)
        self._unfinished = b""

    def read_calls(self) -> list[tuple[str, int, list[Any]]]:
        """Each is a name, the board's time in ms, and arguments. Raises EOFError if it has died."""
        data = os.read(self.calls, 65536)
        if not data:
            raise EOFError
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        return [json.loads(line) for line in lines]

    def answer(self, data: bytes) -> None:
        try:
            os.write(self._answers, data)
        except BrokenPipeError as error:
            raise EOFError from error

    def stop(self) -> bytes:
        """Returns what it had printed, and nobody had read."""
        self._process.kill()
        self._process.wait()
        os.close(self.calls)
        os.close(self._answers)
        with open(self.screen, "rb") as screen:
            return screen.read()
