"""The warnings that `check`, `set`, `trial`, `restore`, `flash` and `calibrate` share."""

import copy
from typing import Any

import pytest

from wellpoint import schema
from wellpoint_host.station import advice, station_file

BOTH = station_file.template("both").settings
RUNNING = {
    "hz": 35.0,
    "relays": ["drive_enable", "sump_pump"],
    "clock_s": 12 * 3600,
    "wellpoint": {"figures": [["tank_level_m", 0.8, "measured"]]},
    "sump": {"figures": [["sump_level_m", 1.5, "measured"], ["intake_level_m", 2, "measured"]]},
}


def changed(values: dict[str, Any]) -> dict[str, Any]:
    settings = copy.deepcopy(BOTH)
    for key, value in values.items():
        table, name = schema.locate(settings, key)
        assert table is not None
        table[name] = value
    return settings


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"wellpoint.max_vacuum_kpa": 25}, "Raise wellpoint.max_vacuum_kpa"),
        ({"drive.max_hz": 20, "drive.fallback_hz": 20}, "at drive.max_hz (20) the pump cannot"),
        ({"drive.fallback_hz": 20}, "at drive.fallback_hz (20) the pump cannot"),
        ({"drive.max_hz": 100}, "above pump.rated_hz"),
        ({"drive.skip_bands_hz": [[15, 50]]}, "Narrow the band"),
        ({"drive.address": 2}, "the link to the drive is lost"),
        ({"pump.head_m": [4.8, 4.6, 4.2, 3.5]}, "in bar?"),
        ({"pump.head_m": [480, 460, 420, 350]}, "in kPa?"),
        ({"sensors.vacuum_kpa.range": [0, 1]}, "seems to be in bar"),
        ({"sensors.vacuum_kpa.range": [-1, 0]}, "seems to be in bar"),
        ({"sensors.vacuum_kpa.range": [-1000, 0]}, "seems to be in mbar"),
        ({"sensors.vacuum_kpa.range": [0, -30]}, "cannot show the 34 kPa"),
        ({"sensors.nozzle_kpa.range": [0, 6]}, "seems to be in bar"),
        ({"sensors.tank_level_m.range": [0, 1200]}, "such as mm"),
        ({"sensors.well_depth_m.range": [11, 1]}, "1.00 m deeper"),
        ({"wellpoint.target_depth_m": 2.38}, "a large step towards wet"),
        ({"sensors.well_depth_m.range": [0, 6]}, "is reversed"),
        ({"wellpoint.min_vacuum_kpa": 40}, "down to 4.1 m, past the target of 3.5 m"),
        ({"wellpoint.tank_low_m": 0.9}, "stops the wellpoints' pump at once"),
        ({"sensors.tank_level_m.range": [0, 0.3]}, "stops the wellpoints' pump at once"),
        ({"sump.intake_low_m": 2.5}, "stops the sump's pump at once"),
        ({"sump.peak_windows": ["11:30-12:30"]}, "may stop the sump's pump at once"),
        ({"sump.pump_m3h": 13}, "will overflow"),
        ({"sump.peak_windows": ["8:00-10:00", "10:00-12:00"]}, "cannot cover 08:00-12:00"),
        ({"sump.peak_windows": [f"{h}:00-{h + 2}:00" for h in range(1, 22, 4)]}, "leave 12.0 h"),
    ],
)
def test_a_slip_earns_one_warning(values: dict[str, Any], words: str) -> None:
    [warning] = advice.of_change(BOTH, changed(values), RUNNING)
    assert words in warning


@pytest.mark.parametrize(
    "values",
    [
        {"wellpoint.target_depth_m": 3.0},
        {"wellpoint.target_depth_m": 5.0},
        {"wellpoint.target_depth_m": "refused by the board"},
        {"sensors.vacuum_kpa.range": [0, -100]},
        {"sensors.vacuum_kpa.range": [-100, 300]},
        {"drive.skip_bands_hz": [[27, 29]]},
    ],
)
def test_a_sound_change_earns_none(values: dict[str, Any]) -> None:
    assert advice.of_change(BOTH, changed(values), RUNNING) == []


def test_a_standing_warning_is_not_blamed_on_a_change() -> None:
    old = changed({"drive.max_hz": 60})
    del old["polyjet"]["valves"], old["wellpoint"]["well2_target_m"]  # as release 1.0.0 has it
    assert advice.of_change(old, old | {"name": "Another"}, RUNNING) == []


def test_a_tank_needs_a_sensor_or_a_float() -> None:
    settings = changed({})
    del settings["sensors"]["tank_level_m"]
    assert "no tank sensor or float" in "".join(advice.of_settings(settings))


def test_a_reversed_range_is_judged_at_the_present_reading() -> None:
    status = {"wellpoint": {"figures": [("well_depth_m", 6.5, "measured")]}}
    [warning] = advice.of_change(BOTH, changed({"sensors.well_depth_m.range": [0, 10]}), status)
    assert "is reversed" in warning  # and not deeper: it will read 3.5 m


def test_check_names_the_sensors_that_would_help_a_lone_probe(cli, station_path) -> None:
    assert "drifts" not in " ".join(cli.json("check", station_path())["notes"])
    lone = station_path("wellpoint", ("discharge_m3h =", "# discharge_m3h ="))
    assert "sensors.well2_depth_m" in " ".join(cli.json("check", lone)["notes"])
