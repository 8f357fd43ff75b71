"""The pump's runs in the last 24 hours, for the limits on its starts and its hours.

They are timed on the station's own seconds, so setting the clock neither forgets nor invents one.
"""

from wellpoint.units import DAY_S, HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.memory import RunsMemory

_MOST_RUNS = 50  # just over the largest sump.max_starts_per_day; it bounds the stored record


class Runs:
    def __init__(self, alarms: "Alarms", memory: "RunsMemory") -> None:
        self._alarms = alarms
        self._runs = memory.setdefault("runs", [])

    def record(self, running: bool, started: bool) -> None:
        now_s, runs = self._alarms.now_s, self._runs
        if started or (running and not runs):
            runs.append([now_s, now_s])
        elif running:
            runs[-1][1] = now_s
        if runs and (runs[0][1] <= now_s - DAY_S or len(runs) > _MOST_RUNS):
            runs.pop(0)

    def starts(self, ahead_h: float = 0) -> int:
        """How many of the starts so far will still count, `ahead_h` from now."""
        since_s = self._alarms.now_s + int(ahead_h * HOUR_S) - DAY_S
        return sum(start_s >= since_s for start_s, _ in self._runs)

    def hours(self) -> float:
        since_s = self._alarms.now_s - DAY_S
        run_s = sum(max(0, end_s - max(start_s, since_s)) for start_s, end_s in self._runs)
        return run_s / HOUR_S
