"""Settings that are valid but unwise."""

from collections.abc import Iterator

from wellpoint.hydraulics.water import KPA_PER_M, suction_limit_kpa
from wellpoint.schema import minutes
from wellpoint_host.station.station_file import Settings, StationFile


def cavitation_kpa(settings: Settings) -> float:
    boiling_kpa = suction_limit_kpa(settings["site"]["altitude_m"], settings["site"]["water_c"])
    return float(boiling_kpa * settings["polyjet"]["cavitation_share"])


def warnings(station: StationFile) -> Iterator[str]:
    settings = station.settings
    fitted = settings["sensors"].keys() | settings["switches"].keys()
    if wellpoint := settings.get("wellpoint"):
        lift_m = min(cavitation_kpa(settings), wellpoint["max_vacuum_kpa"]) / KPA_PER_M
        if wellpoint["target_depth_m"] >= lift_m:
            yield f"the jets can lift {lift_m:.1f} m here, less than wellpoint.target_depth_m."
        if not fitted & {"tank_level_m", "tank_empty", "nozzle_kpa"}:
            yield "with no tank sensor or nozzle gauge, nothing stops the pump running dry."
        if "well_depth_m" not in fitted:
            yield "with no observation well, the pump stays at its most efficient speed for good."
    if sump := settings.get("sump"):
        if sump["pump_m3h"] <= sump["inflow_m3h"]:
            yield "sump.pump_m3h does not exceed sump.inflow_m3h: the sump will overflow."
        if sump["ejector"] and not fitted & {"intake_level_m", "intake_float"}:
            yield "with no level or float in the intake well, a weak ejector can run it dry."
        if sump["peak_windows"] and station.board["clock"] == "none":
            yield "this board forgets the time at a power cut, and the peak windows with it."
        rise_m_h = sump["inflow_m3h"] / sump["area_m2"]
        if 4 * rise_m_h > 1.01 * (sump["overflow_level_m"] - sump["start_level_m"]):
            yield "the reserve above sump.start_level_m holds less than four hours of inflow."
        for window in sump["peak_windows"]:
            start, end = minutes(window)
            if (end - start) % 1440 / 60 * rise_m_h > sump["start_level_m"] - sump["stop_level_m"]:
                yield f"the regulating volume cannot cover {window}: the pump will run in it."
