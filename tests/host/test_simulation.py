import json
from datetime import datetime

import pytest
from pytest import approx

from support.stations import SMALL_HEAP_KB, station
from wellpoint_host.sim import baselines, site

LINE = {"clock": "2026-03-02T00:00:10", "vacuum_kpa": 51.2, "well_depth_m": 2.9}
LINE |= {"tank_level_m": 0.8, "nozzle_kpa": 190.0, "discharge_m3h": 14.0, "drive_hz": 34.0}
LINE |= {"sump_level_m": 3.3, "intake_level_m": 2.5}
FAULTS = """
[[events]]
kind = "watchdog_reset"
at_h = 0.2
amount = 9
[[events]]
kind = "frames_corrupt"
at_h = 0.3
[[events]]
kind = "i2c_errors"
at_h = 0.4
for_h = 0.1
"""


def cosim(cli, path, lines, *flags):
    text = "".join(json.dumps({"t_s": 10 * n} | line) + "\n" for n, line in enumerate(lines))
    output = cli.ok("cosim", "--station", path, *flags, input=text)
    return [json.loads(line) for line in output.splitlines()]


def test_demo(cli):
    screen = cli.ok("demo")
    for words in ("Simulated", "holding", "Fixed 50 Hz", "Two plain floats", "Alarms: none"):
        assert words in screen


@pytest.mark.parametrize("name", site.built_in())
def test_every_built_in_site_starts_without_an_alarm(cli, name):
    result = cli.json("simulate", "--site", name, "--hours", 1)
    assert result["kwh"] > 2 and result["alarms"] == [] and result["reached_h"] is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[ground]\nconductivity = 1", "did you mean conductivity_m_day"),
        ("[ground]\nheader_m = -1", "from 1 to 2000"),
        ("[[events]]\nkind = 'quake'", "needs a kind"),
        ("[[events]]\nkind = 'sensor_broken'", "sensor ="),
        ("[[events]]\nkind = 'sensor_broken'\nsensor = 'sump_kw'", "this station lacks"),
        ("ground = 3", "must be a table"),
    ],
)
def test_a_mistake_in_a_site_file_is_named(cli, tmp_path, text, words):
    (tmp_path / "site.toml").write_text(text)
    assert words in cli.error("simulate", "--site", tmp_path / "site.toml")


def test_micropython_gives_the_same_result_in_a_small_heap(
    cli, micropython, station_path, tmp_path
):
    (tmp_path / "site.toml").write_text(FAULTS)
    command = "simulate", "--station", station_path("both"), "--site", tmp_path / "site.toml"
    ours = cli.json(*command, "--hours", 1)
    theirs = cli.json(*command, "--hours", 1, "--micropython", "--heap-kb", SMALL_HEAP_KB)
    assert theirs["alarms_at_h"] == ours["alarms_at_h"]
    assert "unexpected_reset" in ours["alarms"]
    assert theirs["kwh"] == approx(ours["kwh"], rel=1e-6)


def test_too_small_a_heap_is_said(cli, micropython):
    assert "60 KB heap" in cli.error("simulate", "--micropython", "--heap-kb", 60)


def test_a_missing_interpreter_is_said(cli, monkeypatch):
    monkeypatch.setenv("WELLPOINT_MICROPYTHON", "no-such-program")
    assert "cannot be run" in cli.error("simulate", "--micropython")


def test_cosim(cli, station_path):
    first, *_, last = cosim(cli, station_path("both"), [LINE] * 20)
    assert (first["hz"], first["state"]) == (34, "starting")
    assert (last["state"], last["equation"], last["jets_open"]) == ("drawdown", 16, [True] * 4)
    assert last["alarms"] == ["drive_not_following"]  # this drive stays at 34 Hz, whatever is asked
    assert 0 < last["water_efficiency"] < last["efficiency"] < 1
    assert last["hz"] > 34 and last["sump_pump"] and last["sump_valve"] and not last["primer"]


def test_cosim_is_the_same_on_micropython(cli, micropython, station_path):
    lines = [LINE | {"vacuum_kpa": None if n > 20 else 40 + n} for n in range(30)]
    ours = cosim(cli, station_path("both"), lines)
    for mine, theirs in zip(
        ours, cosim(cli, station_path("both"), lines, "--micropython"), strict=True
    ):
        for key in ("alarms", "jets_open"):
            assert theirs.pop(key) == mine.pop(key)
        assert theirs == approx(mine)


@pytest.mark.parametrize("value", [None, float("nan"), "wet", 1e30])
def test_cosim_takes_a_useless_reading_for_a_failed_sensor(cli, station_path, value):
    last = cosim(cli, station_path(), [LINE | {"vacuum_kpa": value}] * 3)[-1]
    assert last["alarms"] == ["sensor_broken:vacuum_kpa"] and last["hz"] > 0


@pytest.mark.parametrize("line", ["oops", "[]", "{}", '{"t_s": -1}', '{"t_s": 9, "clock": "noon"}'])
def test_cosim_names_a_bad_line(cli, station_path, line):
    text = '{"t_s": 0}\n' + line + "\n"
    assert "line 2" in cli.error("cosim", "--station", station_path(), input=text)


@pytest.mark.parametrize(
    ("zone", "start", "peak_h"),
    [
        ("", datetime(2026, 3, 29, 0), 0),
        ("", datetime(2026, 3, 29, 7), 2),
        ("Europe/Kyiv", datetime(2026, 3, 29, 0), 1),  # summer time begins that night
    ],
)
def test_the_plain_floats_meet_the_peak_hours_by_the_clock_of_the_site(zone, start, peak_h):
    settings = station("sump", site={"timezone": zone}).settings
    never_empty = site.Site(sump=site.Inflow(mean=20, fill=2))
    pit = baselines.two_floats(settings, never_empty, 8, start=start)
    assert pit.peak_h == approx(peak_h, abs=0.01)
