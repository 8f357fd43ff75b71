"""How low the sump must be now, for the pump to stand still through the next day's peak windows."""

from wellpoint.control.signals import clamp, follow
from wellpoint.schema import minutes
from wellpoint.units import DAY_H, DAY_MIN, HOUR_MIN, HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.sump.balance import Balance
    from wellpoint.shapes.memory import ForecastMemory
    from wellpoint.shapes.settings import SumpSettings

FORECAST_S = 50  # between forecasts: they work in whole minutes, and are much work for the board
# A window is taken to begin early, by the valve's travel with some to spare, so that it has shut.
_VALVE_TRAVELS = 1.1
_SHUTTING_S = 25

# Margins on the inflow.
_KNOWN_MARGIN = 1.05  # for an hour that has been seen before, and changes little from day to day
_UNKNOWN_MARGIN = 1.23  # more would empty the sump too soon, again and again, and spend the starts
_UNKNOWN_PEAK_MARGIN = (
    1.35  # inside a window, too little costs peak hours, so it covers a day's swing
)
_WITHOUT_MARGIN = 1.15  # takes a typical one off again, or the ejector would look stronger for it
_INFLOW_LAG_S = 20 * MINUTE_S  # by which the measured inflow is behind the true one

# The ejector's ratio is the water that it brings from storage, for each unit of inflow.
_EJECTOR_LEARNING = 3  # measurements are averaged, since each is noisy
_LEAST_EJECTOR = 0.05  # with none at all, no level would be low enough
_LEAST_DESIGNED_EJECTOR = 0.25  # for a station file whose pump barely beats its inflow
_NO_EJECTOR_LIMIT = 1000  # a pump that draws from storage itself is limited only by its own flow
_LEAST_INFLOW_M3H = 1  # keeps a sump that has no inflow from dividing by zero


class Forecast:
    """`latest_m` is the level at which the pump must start now, to be in time for every window.

    The next window is `ahead_min` away, and must begin with the level at `window_m` or lower.
    Inside a window, `peak_min` of it are left.
    """

    def __init__(self, balance: "Balance", memory: "ForecastMemory") -> None:
        self._balance, self._memory = balance, memory

    def configure(self, table: "SumpSettings") -> None:
        self._table = table
        self._windows = [minutes(window) for window in table["peak_windows"]]

    def learn_ejector(self, at_its_limit: bool) -> None:
        """Call when a fall has been measured. One that is not `at_its_limit` may do better."""
        known = self._ejector_ratio()
        ratio = -self._balance.net_m3h / max(self._balance.inflow_m3h, _LEAST_INFLOW_M3H)
        if ratio > known or at_its_limit:
            ratio = follow(known, ratio, 1, _EJECTOR_LEARNING)
            self._memory["ejector_ratio"] = max(_LEAST_EJECTOR, ratio)

    def update(self, clock_s: int | None, starting_h: float) -> None:
        """`starting_h` is how long a start takes. With no clock, there are no windows."""
        table = self._table
        self.latest_m = self.window_m = table["start_level_m"]
        self.peak_min, self.ahead_min = 0, DAY_MIN
        if clock_s is None or not self._windows:
            return
        level_m = self._walk_back(clock_s)
        if self._in_window(clock_s // MINUTE_S % DAY_MIN):
            self.peak_min = max(self.peak_min, 1)
        if level_m < table["start_level_m"]:
            self.latest_m = level_m - self._balance.pump_m3h / table["area_m2"] * starting_h

    def _walk_back(self, clock_s: int) -> float:
        """The highest level now from which every window is covered.

        It begins with a full sump at this time tomorrow, and goes back in time, stretch by
        stretch. The pump stands still in each window, and runs through every other stretch.
        """
        table, balance = self._table, self._balance
        early_s = int(_VALVE_TRAVELS * table["valve_travel_s"]) + FORECAST_S + _SHUTTING_S
        now_min = (clock_s + early_s) // MINUTE_S % DAY_MIN
        usual_m3h = balance.hourly_m3h[(clock_s - _INFLOW_LAG_S) // HOUR_S % DAY_H]
        extra_m3h = 0 if usual_m3h is None else max(0, balance.inflow_m3h - usual_m3h)
        level_m, end_min, ratio = table["start_level_m"], DAY_MIN, self._ejector_ratio()
        for begin_min in self._stretches(now_min):
            minute = (now_min + begin_min) % DAY_MIN
            peak = self._in_window(minute)
            inflow_m3h = self._inflow_m3h(minute // HOUR_MIN, peak, extra_m3h)
            ejected_m3h = ratio * max(inflow_m3h / _WITHOUT_MARGIN, _LEAST_INFLOW_M3H)
            net_m3h = inflow_m3h if peak else -min(balance.pump_m3h - inflow_m3h, ejected_m3h)
            level_m -= net_m3h * (end_min - begin_min) / HOUR_MIN / table["area_m2"]
            level_m = clamp(level_m, table["stop_level_m"], table["start_level_m"])
            self.peak_min = self.peak_min + end_min - begin_min if peak else 0
            if peak:
                self.window_m, self.ahead_min = level_m, begin_min
            end_min = begin_min
        return level_m

    def _stretches(self, now_min: int) -> list[int]:
        """When each begins, in minutes from now and last first: at every hour and window's edge."""
        begins_min = {0}
        for hour in range(DAY_H):
            begins_min.add((hour * HOUR_MIN - now_min) % DAY_MIN)
        for window in self._windows:
            for edge_min in window:
                begins_min.add((edge_min - now_min) % DAY_MIN)
        return sorted(begins_min, reverse=True)

    def _inflow_m3h(self, hour: int, peak: bool, extra_m3h: float) -> float:
        """With its margin. `extra_m3h` is how far today is above the usual."""
        usual_m3h = self._balance.hourly_m3h[hour]
        if usual_m3h is None:
            return self._balance.inflow_m3h * (_UNKNOWN_PEAK_MARGIN if peak else _UNKNOWN_MARGIN)
        return (usual_m3h + extra_m3h) * _KNOWN_MARGIN

    def _ejector_ratio(self) -> float:
        table = self._table
        if not table["ejector"]:
            return _NO_EJECTOR_LIMIT
        designed = table["pump_m3h"] / max(table["inflow_m3h"], _LEAST_INFLOW_M3H) - 1
        return self._memory.get("ejector_ratio", max(_LEAST_DESIGNED_EJECTOR, designed))

    def _in_window(self, minute: int) -> bool:
        return any(
            (minute - start) % DAY_MIN < (end - start) % DAY_MIN for start, end in self._windows
        )
