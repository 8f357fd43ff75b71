"""Geometry for inline SVG. Places are percentages, so a plot stretches while its text does not."""

from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np

from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay.timeline import Flags

COLUMNS = 800  # about one a pixel on a laptop
HEADROOM = 1.05  # times the highest value: keeps its dot inside the plot
_NOISE_STEPS = 0.05  # a value less than this below a tick, as with noise around zero, adds no tick
_NARROWEST_BAND = 200 / COLUMNS  # two columns, in per cent


@dataclass
class Tick:
    at: float
    label: str


class Scale:
    """From `low` to `high`, widened to round numbers. `falling` puts `low` at 100 %."""

    def __init__(self, low: float, high: float, falling: bool, most_steps: int = 5) -> None:
        least = (high - low or 1) / most_steps
        decade = 10.0 ** floor(log10(least))
        step = next(decade * size for size in (1, 2, 5, 10) if decade * size >= least)
        first = floor(low / step + _NOISE_STEPS)
        last = max(first + 1, ceil(high / step))
        self._low, self._span, self._falling = first * step, (last - first) * step, falling
        self.ticks = [Tick(self.at(n * step), f"{n * step:g}") for n in range(first, last + 1)]

    def places(self, values: Floats) -> Floats:
        shares = (values - self._low) / self._span
        return 100 * (1 - shares if self._falling else shares)

    def at(self, value: float) -> float:
        return round(float(self.places(np.array(value))), 2)


def path(x: Floats, y: Floats, joined: Flags) -> str:
    """A line of each column's first, last, highest and lowest point, so that no peak is lost.

    It breaks at NaN, and after each point that is not `joined` to the next.
    """
    known = np.flatnonzero(~np.isnan(y))
    if not len(known):
        return ""
    stretch = np.append(0, ((np.diff(known) > 1) | ~joined[known[:-1]]).cumsum())
    x, y = x[known], y[known]
    starts = np.flatnonzero(np.diff((x * COLUMNS / 100).astype(int), prepend=-1)).tolist()
    commands, last = [], -1
    for start, end in zip(starts, [*starts[1:], len(x)], strict=True):
        extremes = start + int(y[start:end].argmin()), start + int(y[start:end].argmax())
        for point in sorted({start, end - 1, *extremes}):
            place = f"{x[point]:.2f} {y[point]:.1f}"
            # A break within one column is too narrow to see. "h0" draws a lone point.
            broken = last < 0 or (point == start and stretch[point] != stretch[last])
            commands.append(f"M{place}h0" if broken else f"L{place}")
            last = point
    return "".join(commands)


def bands(starts: Floats, ends: Floats) -> str:
    """Full-height strips, each at least wide enough to see. Those that touch are merged."""
    merged: list[list[float]] = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if end < 0 or start > 100:
            continue
        start = min(max(start, 0), 100 - _NARROWEST_BAND)
        end = min(max(end, start + _NARROWEST_BAND), 100)
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return "".join(f"M{start:.2f} 0H{end:.2f}V100H{start:.2f}z" for start, end in merged)


def bands_where(x: Floats, inside: Flags) -> str:
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).clip(max=len(x) - 1)
    return bands(x[edges[::2]], x[edges[1::2]])
