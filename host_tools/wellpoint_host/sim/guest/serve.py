"""What the real interpreter runs for `--micropython`: it obeys one order after another."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def serve(role: str) -> None:
    board = __import__("board")
    machine: Any = __import__("fake_machine")
    time = board.Time()
    source, sink = open(0, "rb"), open(1, "wb")  # noqa: SIM115  (they last as long as we do)
    rig = __import__("remote").RemoteRig(source, sink, lambda: time.now_ms, board.Reset)
    machine.rig, machine.time, machine.bus = rig, time, __import__("fake_i2c").Bus
    sys.modules["machine"], sys.modules["time"] = machine, time
    from wellpoint.runtime.hardware import Hardware

    target: Any
    if role == "cosim":
        target = __import__("stepper").Stepper(".")
    else:
        target = board.Board(Hardware, rig, ".")
    while True:
        name, time.now_ms, arguments = rig.receive()
        try:
            rig.send("done", getattr(target, name)(*arguments))
        except board.Reset:
            rig.send("reset", None)
