"""What the real interpreter runs for `--micropython`: it obeys one JSON line after another."""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Pipes:
    def write(self, text: str) -> None:
        sys.stdout.write(text)

    def readline(self) -> str:
        return sys.stdin.readline()


def serve(role: str, folder: str) -> None:
    board, machine = __import__("board"), __import__("fake_machine")
    pipes, time = Pipes(), board.Time()
    machine.rig = __import__("remote").RemoteRig(pipes, lambda: time.now_ms, board.Reset)
    machine.time = sys.modules["time"] = time
    sys.modules["machine"] = machine
    from wellpoint.hardware import Hardware

    target: Any
    if role == "cosim":
        target = __import__("stepper").Stepper(folder)
    else:
        target = board.Board(Hardware, machine.rig, folder)
    while line := pipes.readline():
        name, time.now_ms, arguments = json.loads(line)
        try:
            reply = ["done", 0, getattr(target, name)(*arguments)]
        except board.Reset:
            reply = ["reset", 0, None]
        reply[1] = time.now_ms
        json.dump(reply, sys.stdout)
        pipes.write("\n")
