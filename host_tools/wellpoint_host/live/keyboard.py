"""Single keys from a terminal, with no Enter. Where stdin is not a terminal, there are none."""

import os
import re
import signal
import sys
import time
from contextlib import ExitStack, suppress
from typing import Self

_POLL_S = 0.05  # Windows cannot wait on its console
_ESCAPES = re.compile(r"\x1b(\[[0-9;]*.|O.|.)?")  # an arrow ends in a letter, and is not that key
_WINDOWS_PREFIXES = "\x00\xe0"  # likewise


class Keyboard:
    def __init__(self) -> None:
        self.works = sys.stdin is not None and sys.stdin.isatty() and _in_foreground()
        self._waiting = ""
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        if sys.platform != "win32" and self.works:
            import termios
            import tty

            before = termios.tcgetattr(sys.stdin)
            self._undo.enter_context(suppress(termios.error))  # the terminal may be gone by then
            self._undo.callback(termios.tcsetattr, sys.stdin, termios.TCSAFLUSH, before)
            handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
            self._undo.callback(signal.signal, signal.SIGTERM, handler)
            tty.setcbreak(sys.stdin)
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def wait(self, limit_s: float) -> str:
        """The next key in lower case, or nothing when the time is up."""
        until_s = time.monotonic() + limit_s
        while self.works and not self._waiting:
            self._waiting = self._read(max(0.0, until_s - time.monotonic())).lower()
            if time.monotonic() >= until_s:
                break
        if not self.works:
            time.sleep(max(0.0, until_s - time.monotonic()))
        key, self._waiting = self._waiting[:1], self._waiting[1:]
        return key

    def forget(self) -> None:
        """Drop what was typed ahead or pasted, so that it cannot answer a question."""
        while self.wait(0):
            pass

    def _read(self, limit_s: float) -> str:
        if sys.platform == "win32":
            import msvcrt

            if not msvcrt.kbhit():
                time.sleep(min(limit_s, _POLL_S))
                return ""
            if (key := msvcrt.getwch()) in _WINDOWS_PREFIXES:
                msvcrt.getwch()
                return ""
            return key
        import select

        if not select.select([sys.stdin], [], [], limit_s)[0]:
            return ""
        typed = os.read(sys.stdin.fileno(), 1024)
        self.works = bool(typed)  # nothing means that the terminal has gone
        return _ESCAPES.sub("", typed.decode(errors="ignore"))


def _in_foreground() -> bool:
    """A background job that touched the terminal would be stopped."""
    if sys.platform != "win32":
        with suppress(OSError):
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return True
