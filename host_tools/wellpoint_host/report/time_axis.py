"""The axis that the charts share. It runs evenly; its labels follow the clock through changes."""

from datetime import datetime, timedelta

import numpy as np

from wellpoint.schema import minutes
from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay.timeline import DAY_S, HOUR_S, Flags, Timeline
from wellpoint_host.report import plot

MOST_WINDOW_DAYS = 32  # beyond this, peak windows would merge into one wash
_MOST_TICKS = 8
_CLOSEST_TICKS = 80 / _MOST_TICKS  # per cent of the axis; a change of clock can bring two closer
_SHORTEST_SPAN_S = 60
_MONTH_S = 31 * DAY_S
_PERIODS_S = (
    *(60 * n for n in (1, 2, 5, 10, 15, 30)),
    *(HOUR_S * n for n in (1, 2, 3, 6, 12)),
    *(DAY_S * n for n in (1, 2, 4, 7, 14)),
    *(_MONTH_S * n for n in (1, 2, 3, 6, 12, 24, 60, 120, 600)),
)


class TimeAxis:
    def __init__(self, timeline: Timeline) -> None:
        elapsed_s, before_gap = timeline.elapsed_s, timeline.before_gap
        self.span_s = max(float(elapsed_s[-1]), _SHORTEST_SPAN_S)
        self.dated = not np.isnan(timeline.time).all()
        self.x = self.places(elapsed_s)
        self.joined = timeline.step_s > 0
        self.gaps = plot.bands(self.x[before_gap], self.x[before_gap + 1])
        # The clock at even steps along the axis, through the gaps too.
        self._grid_s = np.linspace(0, self.span_s, MOST_WINDOW_DAYS * 1440)
        rows = np.searchsorted(elapsed_s, self._grid_s, "right") - 1
        self._clock_s = self._grid_s + ((timeline.time - elapsed_s)[rows] if self.dated else 0)
        self.ticks = self._ticks()

    def places(self, elapsed_s: Floats) -> Floats:
        return 100 * elapsed_s / self.span_s

    def windows(self, windows: list[str]) -> str:
        if not self.dated or self.span_s > MOST_WINDOW_DAYS * DAY_S:
            return ""
        return plot.bands_where(self.places(self._grid_s), in_windows(self._clock_s, windows))

    def _ticks(self) -> list[plot.Tick]:
        period_s = next(p for p in _PERIODS_S if self.span_s / p <= _MOST_TICKS)
        known = ~np.isnan(self._clock_s)
        clock_s = np.append(self._clock_s[known][:1] - 1, self._clock_s[known])
        if self.dated and period_s >= _MONTH_S:
            months = clock_s.astype("datetime64[s]").astype("datetime64[M]").astype(int)
            periods = months // (period_s // _MONTH_S)
        else:
            periods = (clock_s // period_s).astype(int)
        crossed = np.diff(periods) > 0
        ticks: list[plot.Tick] = []
        places = self.places(self._grid_s[known])
        for at, time in zip(places[crossed], clock_s[1:][crossed], strict=True):
            if not ticks or at - ticks[-1].at > _CLOSEST_TICKS:
                ticks.append(plot.Tick(round(at, 2), self._label(time, period_s)))
        return ticks

    def _label(self, time: float, period_s: int) -> str:
        if not self.dated:
            unit_s, unit = (DAY_S, "d") if period_s >= DAY_S else (HOUR_S, "h")
            unit_s, unit = (60, "min") if period_s < HOUR_S else (unit_s, unit)
            return f"{time // unit_s:.0f} {unit}"
        moment = datetime(1970, 1, 1) + timedelta(seconds=time)
        if period_s >= _MONTH_S:
            return f"{moment:%Y}" if moment.month == 1 else f"{moment:%b}"
        if period_s >= DAY_S or (moment.hour, moment.minute) == (0, 0):
            return f"{moment.day} {moment:%b}"
        return f"{moment:%H:%M}"


def in_windows(time: Floats, windows: list[str]) -> Flags:
    inside = np.zeros(len(time), bool)
    for start, end in map(minutes, windows):
        inside |= (time / 60 - start) % 1440 < (end - start) % 1440
    return inside
