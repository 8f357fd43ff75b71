"""Runs guest/steady.py on the real interpreter, in a heap of 200 KB."""

import json
import subprocess
import tempfile
from pathlib import Path

from support.stations import station
from wellpoint_host.image import files, linker
from wellpoint_host.sim import interpreter


def measure(ticks, stride):
    source = (Path(__file__).with_name("guest") / "steady.py").read_text(encoding="utf-8")
    contents = files.slot_files(station("both")) | {
        "steady.mpy": linker.compile_mpy(source, "steady")
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, data in contents.items():
            Path(folder, name).write_bytes(data)
        words = [
            *interpreter.command(),
            "-X",
            "heapsize=200k",
            "-m",
            "steady",
            str(ticks),
            str(stride),
        ]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)
