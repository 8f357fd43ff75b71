"""The station's two times: its own seconds, which never jump, and the clock, which may."""

from wellpoint.units import DAY_S, SECOND_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.memory import TimekeeperMemory

_CLOCK_JUMP_S = 30  # more than the clock and the tick can drift apart, so someone has set it
_LONGEST_OUTAGE_S = 7 * DAY_S  # a longer one is more likely a clock that has gone wrong


class Timekeeper:
    """`clock_jumped` is true on the step at which the clock is set, lost or found."""

    def __init__(self, alarms: "Alarms", memory: "TimekeeperMemory") -> None:
        self._alarms, self._memory = alarms, memory
        self.clock_s: int | None = None
        self.clock_jumped = False
        self._first_step = True
        self._carry_ms = 0

    def step(self, clock_s: int | None, summer_s: int, dt_ms: int) -> None:
        """`summer_s` is how far summer time has put the clock ahead."""
        alarms, memory = self._alarms, self._memory
        self._carry_ms += dt_ms
        passed_s, self._carry_ms = self._carry_ms // SECOND_MS, self._carry_ms % SECOND_MS
        last_s = memory.get("clock_s")
        gap_s = 0 if clock_s is None or last_s is None else clock_s - last_s
        if self._first_step:  # the clock chip knows how long the power was off
            off_s = gap_s - summer_s + memory.get("summer_s", summer_s)
            passed_s = max(passed_s, min(off_s, _LONGEST_OUTAGE_S))
        jumped = bool(gap_s) and abs(gap_s - passed_s) > _CLOCK_JUMP_S
        self.clock_jumped = jumped or (clock_s is None) != (last_s is None)
        if jumped and not self._first_step:
            alarms.log("clock moved by %d s" % (gap_s - passed_s))
        alarms.advance(passed_s)
        memory["now_s"], memory["summer_s"] = alarms.now_s, summer_s
        memory["clock_s"] = self.clock_s = clock_s
        self._first_step = False
