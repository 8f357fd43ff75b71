"""Readings for the jet fit, taken from a live station at one frequency after another."""

from collections.abc import Callable, Iterator
from math import inf

from wellpoint.hydraulics.water import KPA_PER_M
from wellpoint_host.calibration.jet import JetReading
from wellpoint_host.errors import UserError
from wellpoint_host.link import hand
from wellpoint_host.link.repl import Link
from wellpoint_host.station_file import Settings

_DRIFTS = {"nozzle_kpa": 2.0, "vacuum_kpa": 0.5, "discharge_m3h": 0.3}
_AIR_MARGIN_M = 0.2
_LEAST_M3H = 1.0  # below it, noise is a large share of the reading


def plan(link: Link, station: Settings, steps: int) -> list[float]:
    """The frequencies, once the station is seen to be fit for a sweep. It moves nothing."""
    hand.free_mode(link)
    live = link.call("settings")
    if live.get("polyjet", {}).get("nozzle_mm") != station["polyjet"]["nozzle_mm"]:
        raise UserError("the board's jets are not this station file's. Check --station and --port.")
    _need_gauges(link.call("status"))
    drive = live["drive"]
    step_hz = (drive["max_hz"] - drive["min_hz"]) / (steps - 1)
    even_hz = (min(round(drive["min_hz"] + n * step_hz, 1), drive["max_hz"]) for n in range(steps))
    return sorted({hand.outside_skip_bands(max(hz, drive["min_hz"]), drive) for hz in even_hz})


def readings(
    link: Link, frequencies_hz: list[float], tell: Callable[[str], None]
) -> Iterator[JetReading]:
    """Upwards, until the vacuum nears the filters: past them the jets draw air."""
    live = link.call("settings")
    air_kpa = (live["wellpoint"]["filter_depth_m"] - _AIR_MARGIN_M) * KPA_PER_M
    meter = live["sensors"].get("discharge_m3h")
    most_m3h = max(meter["range"]) if meter else inf
    for hz in frequencies_hz:
        settled = hand.settle(link, hz, _DRIFTS, _need_gauges)
        nozzle_kpa, vacuum_kpa, discharge_m3h = (settled.mean[name] for name in _DRIFTS)
        found = (
            f"{hz:5.1f} Hz: nozzles {nozzle_kpa:3.0f} kPa, vacuum {vacuum_kpa:4.1f} kPa, "
            f"{discharge_m3h:4.1f} m³/h"
        )
        if vacuum_kpa > air_kpa:
            tell(f"{found}; left out.\nThe filters draw air from here up, so the sweep ends.")
            return
        if not settled.steady:
            tell(f"{found}; unsteady, left out")
        elif not _LEAST_M3H < discharge_m3h < most_m3h:
            tell(f"{found}; cannot be metered, left out")
        else:
            tell(found)
            yield JetReading(nozzle_kpa, vacuum_kpa, discharge_m3h, label=f"{hz:g} Hz")


def _need_gauges(status: hand.Status) -> None:
    figures = hand.figures(status)
    for name in ("vacuum_kpa", "discharge_m3h"):
        if figures.get(name, (None, ""))[1] != "measured":
            raise UserError(
                f"a sweep needs a working sensor for {name}. See `wellpoint status`, "
                "or take the readings by hand and give them as READINGS.csv."
            )
