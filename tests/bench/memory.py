"""Heap and the cost of a tick: the built firmware, from boot.py, on the 64-bit interpreter."""

import subprocess
import sys
import time

from bench.table import in_parallel, show, size
from support.stations import MOST_LIVE_BYTES, MOST_TICK_BYTES, station
from support.whole_board import heap_figures
from wellpoint_host.image import room

TICKS = size(100_000, 500_000)
SLACK = {"live bytes": 1000, "bytes a tick": 100}
ESTIMATE_WITHIN = 0.05


def answer_s(flag):
    times_s = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "wellpoint_host", flag], check=True, capture_output=True
        )
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def measure(kind):
    result, expected = heap_figures(station(kind), TICKS, TICKS // 50), room.estimate(station(kind))
    # In the long run, a whole day of sump runs and hourly inflows is remembered by then.
    early, late = max(result["heaps"][36:43]), max(result["heaps"][43:])
    live = max(result["heaps"])
    met = live <= MOST_LIVE_BYTES[kind] and late <= early + 512
    met = met and abs(expected.live_bytes / live - 1) < ESTIMATE_WITHIN
    met = met and result["bytes"] <= MOST_TICK_BYTES and "software" not in result["alarms"]
    sizes = expected.mpy_bytes, live, late - early, expected.live_bytes, expected.free_bytes
    sizes += result["bytes"], result["most_bytes"]
    row = kind, *(f"{each:,}" for each in sizes), f"{result['slept_ms']:.1f}", result["us"], met
    return row, {"live bytes": live, "bytes a tick": result["bytes"], "missed": not met}


def run():
    header = ("Station", ".mpy", "Live heap", "Its growth", "Estimated", "Free on an ESP32")
    header += ("Allocated a tick", "In the worst", "Waiting, ms", "Computing, µs")
    rows, found = zip(*in_parallel(measure, MOST_LIVE_BYTES), strict=True)
    show("Heap, in bytes", header, rows)
    times_s = {flag: answer_s(flag) for flag in ("--help", "--version")}
    rows = [(f"`wellpoint {flag}`", f"{s:.2f} s", s < 0.3) for flag, s in times_s.items()]
    show("The command", ("", "Measured"), rows)  # it depends on the host, so it has no baseline
    return dict(zip(MOST_LIVE_BYTES, found, strict=True))
