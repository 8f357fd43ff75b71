"""When the sump's pump should run: on levels, ahead of peak windows, within starts and hours.

Runs are timed on the station's own seconds, so setting the clock neither forgets nor invents one.
"""

from wellpoint.control.signals import clamp, follow
from wellpoint.schema import minutes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.sump.balance import Balance
    from wellpoint.control.sump.level import Level

_DAY_S = 86400
_MAX_RUNS = 50
_REPLAN_S = 50
_INFLOW_LAG_S = 1200  # by which the measured inflow is behind the true one
_RESERVE_M = 0.07  # above the start level, by the time a start would take effect
_WORTHWHILE_MIN = 30  # the shortest pause that is worth a start
_KNOWN_MARGIN = 1.05  # on the inflow of an hour that has been seen before
_UNKNOWN_MARGIN = 1.23  # more would empty the sump too soon, again and again, and spend the starts
_UNKNOWN_PEAK_MARGIN = 1.35
_DAY_MIN = 1440
_RUN_UP_S = 30  # from the end of priming until the level answers, besides the valve's travel
_SHUTTING_S = 25  # to spare, after the valve has shut ahead of a window
_VALVE_TRAVELS = 1.1
_LEAST_RISE_M_H = 0.01  # keeps a sump that has no inflow from dividing by zero
# Holding at the stop level on the valve, to save a start. Once it holds, it is slower to let go.
_HOLD_AHEAD_MIN = 240
_HOLD_BAND_M = 0.05
_HOLD_LONGER_MIN = 10
_SPARE_STARTS = 3  # with fewer left, it is worth holding twice as long
# An early start must be worth this share of the regulating volume: more, the earlier it is.
_TOP_UP_SHARES = (0.07, 0.25)
_TOP_UP_MIN = 1200
_SHORTEST_RUN_MIN = 8
_LEAST_RUN_LEFT_H = 0.25  # of the day's run hours, for a start to be worth making
_LAST_RUN_H = 0.03
# The ejector's water for each unit of inflow.
_EJECTOR_LEARNING = 3  # measurements
_LEAST_EJECTOR = 0.05
_LEAST_DESIGNED_EJECTOR = 0.25
_NO_EJECTOR_LIMIT = 1000
_WITHOUT_MARGIN = 1.15  # a margin on the inflow must not make the ejector look stronger


class SumpPlan:
    def __init__(
        self, level: "Level", balance: "Balance", alarms: "Alarms", memory: "Table"
    ) -> None:
        self._level, self._balance, self._alarms, self._memory = level, balance, alarms, memory
        self.runs: list[list[int]] = memory.setdefault("runs", [])  # [start, end] in the last day
        self.waiting = False  # at the stop level, with the valve shut, until a window begins
        self.why = ""

    def configure(self, settings: "Table") -> None:
        self._table = table = settings["sump"]
        self._windows = [minutes(window) for window in table["peak_windows"]]
        self._start_h = (table["prime_s"] + table["valve_travel_s"] + _RUN_UP_S) / 3600
        self._planned_s = -_DAY_S

    def record(self, running: bool, started: bool) -> None:
        now_s, runs = self._alarms.now_s, self.runs
        if started or (running and not runs):
            runs.append([now_s, now_s])
        elif running:
            runs[-1][1] = now_s
        if runs and (runs[0][1] <= now_s - _DAY_S or len(runs) > _MAX_RUNS):
            runs.pop(0)

    def learn_ejector(self, at_its_limit: bool) -> None:
        known = self._ejector_ratio()
        ratio = -self._balance.net_m3h / max(self._balance.inflow_m3h, 1)
        if ratio > known or at_its_limit:
            self._memory["ejector_ratio"] = max(
                _LEAST_EJECTOR, follow(known, ratio, 1, _EJECTOR_LEARNING)
            )

    def starts(self, ahead_h: float = 0) -> int:
        since_s = self._alarms.now_s + int(ahead_h * 3600) - _DAY_S
        count = 0
        for start_s, _ in self.runs:
            count += start_s >= since_s
        return count

    def run_h(self) -> float:
        since_s = self._alarms.now_s - _DAY_S
        return sum(max(0, end_s - max(start_s, since_s)) for start_s, end_s in self.runs) / 3600

    def wants_pump(self, clock_s: int | None) -> bool:
        table, level, memory = self._table, self._level, self._memory
        if not 0 <= self._alarms.now_s - self._planned_s < _REPLAN_S:
            self._plan(clock_s)
        rise_m_h = max(self._balance.rise_m_h(0), _LEAST_RISE_M_H)
        over_m = level.level_m + rise_m_h * self._start_h - table["start_level_m"]
        if over_m >= _RESERVE_M and not memory.get("reserve"):
            limited = self._peak_min or not self._may_start(0) or self._hours_spent
            if limited or level.level_m > table["start_level_m"] + 2 * _RESERVE_M:
                memory["reserve"] = memory["pumping"] = True
                self._alarms.log("reserve touched: peak, start and hour limits give way")
        if memory.get("pumping"):
            pumping = self._keeps_running(-over_m / rise_m_h * 60, rise_m_h)
        else:
            pumping = self._should_start(over_m >= 0, rise_m_h)
        memory["pumping"] = pumping
        memory["reserve"] = pumping and memory.get("reserve")
        self.waiting = self.waiting and pumping
        return pumping

    def _keeps_running(self, pause_min: float, rise_m_h: float) -> bool:
        table, level_m, reserve = self._table, self._level.level_m, self._memory.get("reserve")
        self.why = "reserve touched" if reserve else "pumping down"
        if level_m <= table["stop_level_m"] + (_HOLD_BAND_M if self.waiting else 0):
            self.waiting = table["valve_travel_s"] > 0 and self._holds_for_window(rise_m_h)
            return self.waiting
        self.waiting = False
        if reserve:
            rests = self._peak_min > 0 and pause_min > max(self._peak_min, _WORTHWHILE_MIN)
        else:
            rests = self._peak_min > 0 and pause_min > min(self._peak_min, _WORTHWHILE_MIN)
            rests = rests or (self._hours_spent and pause_min > _WORTHWHILE_MIN)
        return not (rests and self._may_start(pause_min / 60))

    def _holds_for_window(self, rise_m_h: float) -> bool:
        """True if stopping now would take a second start to be low enough for the window."""
        if self._hours_spent or not 0 < self._ahead_min < _HOLD_AHEAD_MIN:
            return False
        refilled_m = self._level.level_m + rise_m_h * self._ahead_min / 60
        shut_min = self._ahead_min * (1 - self._balance.inflow_m3h / self._balance.pump_m3h)
        most_min = _WORTHWHILE_MIN * (1 if self._may_start(0, _SPARE_STARTS) else 2)
        return (
            refilled_m > self._window_m and shut_min <= most_min + _HOLD_LONGER_MIN * self.waiting
        )

    def _should_start(self, full: bool, rise_m_h: float) -> bool:
        table, level_m = self._table, self._level.level_m
        band_m = table["start_level_m"] - table["stop_level_m"]
        # Hours ahead of a window, a small top-up would only have to be done again.
        least_m = table["stop_level_m"] + band_m * clamp(
            self._ahead_min / _TOP_UP_MIN, *_TOP_UP_SHARES
        )
        early = level_m > max(self._latest_m, least_m)
        if self._peak_min:
            self.why = "peak window"
        elif not (full or (early and self._ahead_min > 60 * self._start_h + _SHORTEST_RUN_MIN)):
            self.why = "filling"
        elif self._run_h > table["max_run_h_per_day"] - _LEAST_RUN_LEFT_H:
            self.why = "run hours are spent"
        # An early start must leave one for when the sump has filled again.
        elif not self._may_start(0) or not (full or self._may_start(band_m / rise_m_h, 2)):
            self.why = "starts are spent"
        else:
            self._alarms.log("sump is full" if full else "pumping down ahead of a peak window")
            return True
        return False

    def _may_start(self, ahead_h: float, count: int = 1) -> bool:
        return bool(self.starts(ahead_h) + count <= self._table["max_starts_per_day"])

    def _plan(self, clock_s: int | None) -> None:
        """Walk back from tomorrow to find the highest level from which every window is covered."""
        table, balance = self._table, self._balance
        self._planned_s, self._run_h = self._alarms.now_s, self.run_h()
        self._hours_spent = self._run_h > table["max_run_h_per_day"] - _LAST_RUN_H
        self._latest_m = self._window_m = level_m = table["start_level_m"]
        self._peak_min, self._ahead_min = 0, _DAY_MIN
        if clock_s is None or not self._windows:
            return
        # Early enough for the valve to shut before a window begins.
        early_s = int(_VALVE_TRAVELS * table["valve_travel_s"]) + _REPLAN_S + _SHUTTING_S
        now = (clock_s + early_s) // 60 % _DAY_MIN
        edges = {0, _DAY_MIN}
        for edge in [hour * 60 for hour in range(24)] + [e for w in self._windows for e in w]:
            edges.add((edge - now) % _DAY_MIN)
        usual_m3h = balance.hourly_m3h[(clock_s - _INFLOW_LAG_S) // 3600 % 24]
        extra_m3h = 0 if usual_m3h is None else max(0, balance.inflow_m3h - usual_m3h)
        end, ratio = _DAY_MIN, self._ejector_ratio()
        for begin in sorted(edges, reverse=True)[1:]:
            at = (now + begin) % _DAY_MIN
            inflow_m3h, peak = balance.hourly_m3h[at // 60], self._in_window(at)
            if inflow_m3h is None:
                inflow_m3h = balance.inflow_m3h * (
                    _UNKNOWN_PEAK_MARGIN if peak else _UNKNOWN_MARGIN
                )
            else:
                inflow_m3h = (inflow_m3h + extra_m3h) * _KNOWN_MARGIN
            fall_m3h = min(
                balance.pump_m3h - inflow_m3h, ratio * max(inflow_m3h / _WITHOUT_MARGIN, 1)
            )
            net_m3h = inflow_m3h if peak else -fall_m3h
            level_m -= net_m3h * (end - begin) / 60 / table["area_m2"]
            level_m = clamp(level_m, table["stop_level_m"], table["start_level_m"])
            self._peak_min = self._peak_min + end - begin if peak else 0
            if peak:
                self._window_m, self._ahead_min = level_m, begin
            end = begin
        if self._in_window(clock_s // 60 % _DAY_MIN):
            self._peak_min = max(self._peak_min, 1)
        if level_m < table["start_level_m"]:
            self._latest_m = level_m - balance.pump_m3h / table["area_m2"] * self._start_h

    def _ejector_ratio(self) -> float:
        """Water from storage per unit of inflow: the ejector works only while the well is fed."""
        table = self._table
        designed = max(_LEAST_DESIGNED_EJECTOR, table["pump_m3h"] / max(table["inflow_m3h"], 1) - 1)
        ratio: float = (
            self._memory.get("ejector_ratio", designed) if table["ejector"] else _NO_EJECTOR_LIMIT
        )
        return ratio

    def _in_window(self, minute: int) -> bool:
        return any(
            (minute - start) % _DAY_MIN < (end - start) % _DAY_MIN for start, end in self._windows
        )
