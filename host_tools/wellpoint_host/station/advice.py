"""What a station's settings imply, and which of them are valid but unwise."""

from collections.abc import Iterator

from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.unit import JetSet, open_jets
from wellpoint.hydraulics.water import KPA_PER_M, suction_limit_kpa
from wellpoint.schema import minutes
from wellpoint_host.station import timezone
from wellpoint_host.station.station_file import Settings, StationFile

WELLS = ("well_depth_m", "well2_depth_m", "well3_depth_m")
CHECK_VALVES = (
    "a shut jet needs a check valve on its outlet, or tank water runs back through it. "
    "This is a retrofit that the stock unit lacks, and it has not been built."
)
# Any one of these shows that a sump's pump has run out of water, whatever the stop float says.
_DRY_RUN_GUARDS = (
    *("sump_level_m", "intake_level_m", "intake_float"),
    *("flow_switch", "sump_m3h", "sump_kpa"),
)


def jet_set(settings: Settings, valves_shut: int = 0) -> JetSet:
    """The unit without the jets that are blanked or shut. `valves_shut` has a bit a valve."""
    jets = open_jets(settings["polyjet"], valves_shut)
    return JetSet(settings, PumpCurve(settings["pump"]), jets)


def target_m(settings: Settings, well: str) -> float:
    """Of one of WELLS."""
    table = settings["wellpoint"]
    return float(table.get(well.replace("depth", "target")) or table["target_depth_m"])


def cavitation_kpa(settings: Settings) -> float:
    boiling_kpa = suction_limit_kpa(settings["site"]["altitude_m"], settings["site"]["water_c"])
    return float(boiling_kpa * settings["polyjet"]["cavitation_share"])


def warnings(station: StationFile) -> Iterator[str]:
    settings = station.settings
    fitted = settings["sensors"].keys() | settings["switches"].keys()
    if wrong_day := timezone.first_wrong_day(station.zone_name):
        yield (
            f"no yearly rule gives the coming clock changes of {station.zone_name}, so the board's "
            f"clock will be wrong by {wrong_day}. Run `wellpoint flash` after each change."
        )
    if wellpoint := settings.get("wellpoint"):
        lift_m = min(cavitation_kpa(settings), wellpoint["max_vacuum_kpa"]) / KPA_PER_M
        if wellpoint["target_depth_m"] >= lift_m:
            yield f"the jets can lift {lift_m:.1f} m here, less than wellpoint.target_depth_m."
        for key in ("well2_target_m", "well3_target_m"):
            sensor = key.replace("target", "depth")
            if wellpoint[key] and sensor not in fitted:
                yield f"wellpoint.{key} does nothing, since sensors.{sensor} is not fitted."
            elif wellpoint[key] >= lift_m:
                yield f"the jets can lift {lift_m:.1f} m here, less than wellpoint.{key}."
        if settings["polyjet"]["valves"]:
            yield f"polyjet.valves is set: {CHECK_VALVES}"
        if not fitted & {"tank_level_m", "tank_empty", "nozzle_kpa"}:
            yield "with no tank sensor or nozzle gauge, nothing stops the pump running dry."
        if fitted.isdisjoint(WELLS):
            yield "with no observation well, the vacuum stays at the depth of the filters for good."
    if sump := settings.get("sump"):
        if sump["pump_m3h"] <= sump["inflow_m3h"]:
            yield "sump.pump_m3h does not exceed sump.inflow_m3h: the sump will overflow."
        if fitted.isdisjoint(_DRY_RUN_GUARDS):
            yield (
                "with floats alone, nothing guards the sump's pump from running dry if the stop "
                "float hangs up. Fit a level transmitter, an intake sensor, a flow switch, a flow "
                "meter or a pressure gauge."
            )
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


def notes(station: StationFile) -> Iterator[str]:
    """Suggestions that many sound stations have no need of."""
    if station.settings.get("sump", {}).get("peak_windows") and not station.zone_name:
        yield (
            'if the site has summer time, set site.timezone, such as "Europe/Kyiv". Without it, '
            "the peak windows are an hour out after each change, until the clock is set."
        )
