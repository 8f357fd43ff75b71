"""The loop: each row goes to the firmware's Controller, which observes and decides nothing."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from wellpoint.control.controller import Controller
from wellpoint.control.sump.part import Sump
from wellpoint.control.wellpoints.part import Wellpoints
from wellpoint.hydraulics.water import KPA_PER_M, weir_m3h
from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay.episodes import Episode, Episodes
from wellpoint_host.replay.inputs import Inputs
from wellpoint_host.replay.log import SWITCHES
from wellpoint_host.replay.timeline import Timeline
from wellpoint_host.station.station_file import Settings

_BATCH_ROWS = 4096
_FIGURES = {
    "wellpoint": ("running", "kw", "flow_m3h", "efficiency", "water_efficiency", "nozzle_kpa"),
    "sump": ("kw", "flow_m3h"),
}


@dataclass
class Observed:
    figures: dict[str, dict[str, Floats]]  # by part, then by name; a value a row
    episodes: list[Episode]


def observe(inputs: Inputs, timeline: Timeline, progress: Callable[[float], None]) -> Observed:
    readers = {"wellpoint": _of_wellpoints, "sump": _of_sump}
    parts = [(name, read, array("d")) for name, read in readers.items() if name in inputs.settings]
    episodes, elapsed_s = Episodes(), timeline.elapsed_s
    memory: dict[str, Any] = {}
    outputs: dict[str, Any] = {}
    controller: Any = None
    for row, (readings, dt_ms, hz, pumps) in enumerate(_rows(inputs, timeline, progress)):
        outputs["hz"] = hz
        outputs["sump_pump"] = outputs["sump_valve"] = pumps > 0
        outputs["standby_pump"] = outputs["standby_valve"] = pumps > 1
        if not dt_ms:  # after a gap it starts afresh but keeps its baselines, as after a power cut
            episodes.close(elapsed_s[row - 1], cleared=True)
            controller = Controller(inputs.settings, memory, outputs)
        controller.observe(readings, dt_ms)
        for name, read, figures in parts:
            figures.extend(read(controller.parts[name], inputs.settings))
        alarms = controller.alarms
        if alarms.events:
            for text in alarms.events:
                at = row - text.startswith("cleared")  # an alarm expires a step after its cause
                if not _rests_on_a_guess(text, controller, inputs):
                    episodes.take(text, float(elapsed_s[at]), float(timeline.time[at]))
            alarms.events.clear()
            alarms.acknowledge()  # so that one that latches shows how long its cause lasted
    controller.alarms.expire()
    for text in controller.alarms.events:
        episodes.take(text, float(elapsed_s[-1]), nan)
    episodes.close(float(elapsed_s[-1]), cleared=False)
    return Observed({name: _columns(name, figures) for name, _, figures in parts}, episodes.all)


def _rests_on_a_guess(event: str, controller: Controller, inputs: Inputs) -> bool:
    """A station would answer a reckoned level by pumping; in a replay it only drifts upward."""
    if event in ("raised sump_high", "raised sump_flood"):
        level = getattr(controller.parts["sump"], "level", None)
        if level is None or level.measured or inputs.settings["switches"].get("high_float"):
            return False
        return bool((level.channel.mean or 0) < level.high_m)
    return event == "raised air_leak" and inputs.hz_basis == "assumed"


def _rows(
    inputs: Inputs, timeline: Timeline, progress: Callable[[float], None]
) -> Iterator[tuple[dict[str, Any], int, float, float]]:
    """Readings, the time since the last row (0 after a gap), the frequency, the sump's pumps."""
    dt_ms = np.ceil(np.roll(timeline.step_s, 1) * 1000 - 1e-3).astype(np.int64)
    # A clock that never jumps: a logger's own clock says nothing about the station's.
    columns = inputs.readings | {"clock_s": timeline.elapsed_s.astype(np.int64)}
    names = [name for name in columns if not name.endswith("_pump")]
    for start in range(0, len(dt_ms), _BATCH_ROWS):
        progress(start / len(dt_ms))
        batch = slice(start, start + _BATCH_ROWS)
        cells = zip(*(_cells(name, columns[name][batch]) for name in names), strict=True)
        yield from zip(
            [dict(zip(names, row, strict=True)) for row in cells],
            dt_ms[batch].tolist(),
            inputs.hz[batch].tolist(),
            inputs.sump_pumps[batch].tolist(),
            strict=True,
        )


def _cells(name: str, values: Any) -> list[Any]:
    """The firmware takes NaN for a failed number, but wants None for a failed switch."""
    if name in SWITCHES or name == "drive_tripped":
        return [{0: False, 1: True}.get(value) for value in values.tolist()]
    return list(values.tolist())


def _of_wellpoints(part: Any, settings: Settings) -> tuple[float, ...]:
    if not isinstance(part, Wellpoints):  # it raised, and software_fault says so
        return (nan,) * len(_FIGURES["wellpoint"])
    gauges = part.gauges
    point, nozzle_m = gauges.point, gauges.nozzle_m
    if not gauges.running:
        return 0.0, 0.0, 0.0, nan, nan, nan
    vacuum, nozzle, meter = gauges.vacuum, gauges.nozzle, gauges.meter
    if vacuum.mean is None:
        return 1.0, part.kw(), part.flow_m3h(), nan, nan, nan
    flow_m3h = part.flow_m3h()
    if vacuum.value is None or nozzle.value != nozzle.mean or meter.value != meter.mean:
        # A rounded reading looks stuck. The alarm stands, but the figures follow the log.
        nozzle_m = nozzle_m if nozzle.mean is None else nozzle.mean / KPA_PER_M
        metered_m3h = gauges.discharge_m3h if meter.mean is None else meter.mean
        if meter.name == "weir_level_m" and meter.mean is not None:
            metered_m3h = weir_m3h(meter.mean, settings["wellpoint"]["weir_angle_deg"])
        point = gauges.jets.solve(nozzle_m, vacuum.mean / KPA_PER_M, metered_m3h)
        flow_m3h = point.mass_ratio * point.motive_m3h if metered_m3h is None else metered_m3h
    if point.flag and not point.efficiency:
        return 1.0, part.kw(), flow_m3h, nan, nan, nan
    return 1.0, part.kw(), flow_m3h, point.efficiency, point.water_efficiency, nozzle_m * KPA_PER_M


def _of_sump(part: Any, settings: Settings) -> tuple[float, ...]:
    return (part.kw(), part.flow_m3h()) if isinstance(part, Sump) else (nan, nan)


def _columns(part: str, figures: "array[float]") -> dict[str, Floats]:
    names = _FIGURES[part]
    return dict(zip(names, np.frombuffer(figures).reshape(-1, len(names)).T, strict=True))
