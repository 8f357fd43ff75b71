"""What the real interpreter runs for `virtual`: the board's own boot.py, and then the REPL."""

import _thread
import gc
import os
import sys
import time

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CATCH_UP_MS = 2000
_board: "Any" = __import__("board")
_remote: "Any" = __import__("remote")
_ballast: list[bytearray] = []


class PacedTime(_board.Time):
    """Only the control thread's sleeps move it, so a busy host cannot spoil a bus's timing."""

    def __init__(self, now_ms: int, speed: float) -> None:
        self.now_ms, self._speed = now_ms, speed
        self._repl_thread = _thread.get_ident()
        self._due_ms = self._host_ms()

    def sleep_ms(self, ms: int) -> None:
        if _thread.get_ident() == self._repl_thread:
            time.sleep(ms / 1000)
            return
        self.now_ms += ms
        self._due_ms = max(self._due_ms + ms / self._speed, self._host_ms() - _CATCH_UP_MS)
        ahead_ms = self._due_ms - self._host_ms()
        if ahead_ms > 5:
            time.sleep(ahead_ms / 1000)

    def _host_ms(self) -> "Any":
        return time.ticks_ms()  # which never wraps on the Unix port


class SharedRig:
    """The bridge, for two threads. It holds no call back: a reset may come at any moment."""

    def __init__(self, remote: "Any") -> None:
        self._remote, self._lock = remote, _thread.allocate_lock()

    def __getattr__(self, name: str) -> "Callable[..., Any]":
        def call(*arguments: object) -> "Any":
            with self._lock:
                result = getattr(self._remote, name)(*arguments)
                if name in _remote.UNANSWERED:
                    self._remote.send("alive", [])
                return result

        return call


def boot(repl_globals: "dict[str, Any]", setup: "dict[str, Any]") -> None:
    clock = PacedTime(setup["now_ms"], setup["speed"])
    source, sink = open(setup["source"], "rb"), open(setup["sink"], "wb")  # noqa: SIM115
    remote = _remote.RemoteRig(source, sink, lambda: clock.now_ms, _board.Reset)
    rig = SharedRig(remote)
    machine: Any = __import__("fake_machine")
    machine.rig, machine.time, machine.bus = rig, clock, __import__("fake_i2c").Bus
    machine.reset, machine.model = rig.hard_reset, setup["model"]
    machine.unique_id = lambda: bytes.fromhex(setup["chip_id"])
    system: Any = sys
    system.atexit(rig.soft_reset)
    system.modules["machine"], system.modules["time"] = machine, clock
    flash = __import__("fake_flash").Flash(setup["folder"], rig.flash_write)
    sys.path[:] = ["", ".frozen", "/lib"]
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
    gc.collect()
    _ballast.append(bytearray(max(0, setup["own_bytes"] - gc.mem_alloc())))
    remote.send("alive", [])
    try:
        with open("/boot.py") as file:
            exec(file.read(), repl_globals)
    finally:
        del sys.modules["time"]  # the REPL's user gets the real one
