"""`wellpoint settings` with no board."""

from types import SimpleNamespace

import pytest
from serial.tools import list_ports

DEPTH = "wellpoint.target_depth_m"


@pytest.fixture(autouse=True)
def usb_ports(monkeypatch):
    plugged_in = []
    monkeypatch.setattr(list_ports, "comports", lambda: plugged_in)
    return plugged_in


def test_it_gives_defaults_bounds_and_meanings_and_says_so(cli):
    text = " ".join(cli.ok("settings").split())
    assert "the defaults, not a station's values" in text
    assert "sump.prime_s (default 120)" in text and f"{DEPTH} (no default)" in text
    assert "outputs.horn (the board's usual terminal)" in text
    assert "Takes -500 to 5000 m." in text and "The vacuum in the header" in text
    result = cli.json("settings", "prime_s")
    [row] = result["settings"]
    assert (result["source"], row["value"], row["default"]) == ("defaults", None, 120)


def test_it_gives_a_station_files_values(cli, station_path):
    station = "--station", station_path("wellpoint", ("depth_m = 3.5", "depth_m = 3.9"))
    assert f"{DEPTH} = 3.9" in cli.ok("settings", "depth", *station)
    assert cli.json("settings", *station)["source"] == "file"
    assert "not fitted" in cli.error("settings", "prime_s", *station)


def test_defaults_never_stand_in_for_a_board_that_was_meant(cli, station_path, tmp_path, usb_ports):
    port = "--port", tmp_path / "gone"
    assert "there is no port" in cli.error("settings", *port)
    assert "not both" in cli.error("settings", *port, "--station", station_path())
    assert "no USB serial port" in cli.error("get", "depth")
    usb_ports += [SimpleNamespace(device=str(tmp_path / name), vid=1) for name in "ab"]
    assert "several ports" in cli.error("settings")


@pytest.mark.parametrize(
    ("key", "count"),
    [
        ("sensors.vacuum_kpa.range", "two unequal numbers"),
        ("flow_model.power_kw", "two rising numbers"),
        ("flow_model.class_2", "four numbers"),
        ("pump.head_m", "up to 16 numbers"),
    ],
)
def test_a_list_says_how_many_numbers_it_takes(cli, key, count):
    assert count in cli.json("settings", key)["settings"][0]["allowed"]
    assert count in cli.error("set", key, "many")
