"""Heap and the cost of a tick: the built firmware, from boot.py, on the 64-bit interpreter."""

import subprocess
import sys
import time

from bench.table import in_parallel, show
from support.stations import MOST_LIVE_BYTES, MOST_TICK_BYTES, station
from support.whole_board import heap_figures
from wellpoint_host.image import room

TICKS, STRIDE = 500_000, 10_000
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
    result, expected = heap_figures(station(kind), TICKS, STRIDE), room.estimate(station(kind))
    # By tick 360,000 a whole day of sump runs and hourly inflows is remembered.
    early, late = max(result["heaps"][36:43]), max(result["heaps"][43:])
    live = max(result["heaps"])
    met = live <= MOST_LIVE_BYTES[kind] and late <= early + 512
    met = met and abs(expected.live_bytes / live - 1) < ESTIMATE_WITHIN
    met = met and result["bytes"] <= MOST_TICK_BYTES and "software" not in result["alarms"]
    sizes = expected.mpy_bytes, live, late - early, expected.live_bytes, expected.free_bytes
    sizes += result["bytes"], result["most_bytes"]
    return kind, *(f"{size:,}" for size in sizes), f"{result['slept_ms']:.1f}", result["us"], met


def run():
    header = ("Station", ".mpy", "Live heap", "Its growth", "Estimated", "Free on an ESP32")
    header += ("Allocated a tick", "In the worst", "Waiting, ms", "Computing, µs")
    met = show("Heap, in bytes", header, in_parallel(measure, MOST_LIVE_BYTES))
    times_s = {flag: answer_s(flag) for flag in ("--help", "--version")}
    rows = [(f"`wellpoint {flag}`", f"{s:.2f} s", s < 0.3) for flag, s in times_s.items()]
    raise SystemExit(not (show("The command", ("", "Measured"), rows) and met))
