"""The observation wells against their targets. The wettest decides the headline."""

from dataclasses import dataclass

import numpy as np

from wellpoint.control.wellpoints.wells import WET_M
from wellpoint_host.files.table_file.numbers import Floats
from wellpoint_host.replay import words
from wellpoint_host.replay.result import Replay
from wellpoint_host.replay.timeline import HOUR_S
from wellpoint_host.report import jet_words
from wellpoint_host.station import advice


@dataclass
class Well:
    sensor: str
    target_m: float
    depth_m: Floats

    @property
    def name(self) -> str:
        return jet_words.well_name(self.sensor)


def logged(replay: Replay) -> list[Well]:
    inputs = replay.inputs
    wells = (
        Well(sensor, advice.target_m(inputs.settings, sensor), inputs.believable(sensor))
        for sensor in advice.WELLS
    )
    return [well for well in wells if not np.isnan(well.depth_m).all()]


def dryness(replay: Replay, wells: list[Well]) -> tuple[str, str]:
    """A verdict and a remark, on whichever of these wells was furthest short at each moment."""
    timeline = replay.timeline
    short_m = np.fmax.reduce([well.target_m - well.depth_m for well in wells])
    dry = short_m <= WET_M
    if not dry.any():
        return "Not reached", f"{np.nanmin(short_m):.2f} m short at best"
    first = dry.argmax()
    wet_h = timeline.hours((short_m > WET_M) & (np.arange(len(dry)) > first))
    waited = words.duration(timeline.elapsed_s[first] / HOUR_S)
    remark = f"within {WET_M:g} m {f'after {waited}' if first else 'from the start'}"
    subjects = tuple(":" + well.sensor for well in wells)
    if any(episode.name.endswith(subjects) for episode in replay.alarms):
        remark += "; see the well sensor's alarm"
    return f"Lost for {words.duration(wet_h)}" if wet_h else "Held", remark
