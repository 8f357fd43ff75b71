"""Size, heap and the cost of a tick: wellpoints and sump together, on the 64-bit interpreter."""

import subprocess
import sys
import time

from bench.table import show
from support import heap
from wellpoint_host.image import linker


def answer_s(flag):
    times_s = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "wellpoint_host", flag], check=True, capture_output=True
        )
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def run():
    size, result = len(linker.firmware()), heap.measure(1_000_000, 10_000)
    # By tick 400,000 a whole day of sump runs and hourly inflows is remembered.
    early, late = max(result["heaps"][40:70]), max(result["heaps"][70:])
    rows = [
        (".mpy", f"{size:,} bytes", size <= 65536),
        ("Most live heap, ticks 400,000 to 700,000", f"{early:,} bytes", True),
        ("Most live heap, ticks 700,000 to 1,000,000", f"{late:,} bytes", late <= early + 512),
        ("Time a tick, with collections", f"{result['us']} µs", True),
        ("Allocated a tick", f"{result['bytes']:,} bytes", "software" not in result["alarms"]),
    ]
    for flag in ("--help", "--version"):
        seconds = answer_s(flag)
        rows.append((f"`wellpoint {flag}`", f"{seconds:.2f} s", seconds < 0.3))
    raise SystemExit(not show("Size and speed", ("", "Measured"), rows))
