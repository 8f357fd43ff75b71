"""Each profile against a model of that drive, through the whole firmware."""

from itertools import pairwise

import pytest
from pytest import approx

from support.stations import site, station
from wellpoint_host import paths
from wellpoint_host.sim.rig import SOFT_RESET, WATCHDOG
from wellpoint_host.sim.site import Event
from wellpoint_host.station import station_file

MODBUS = ["lenze-smd", "abb-acs580", "danfoss-fc202", "delta-ms300"]
MINUTE = 1 / 60


@pytest.fixture
def running(session):
    def start(profile="lenze-smd", *events, step_s=1, **drive):
        switches = ["estop", "drive_fault"] if profile == "analog" else ["estop"]
        built = station(switches=switches, drive={"profile": profile} | drive)
        run = session(built, site("silt", *events), step_s=step_s)
        run.run(3 * MINUTE)
        return run, run.rig.drive

    return start


def writes_to(drive):
    writes, write = [], drive.write
    drive.write = lambda *words: (writes.append(words), write(*words))
    return writes


@pytest.mark.parametrize("profile", [*MODBUS, "analog"])
def test_it_starts_follows_and_stops(running, profile):
    run, drive = running(profile)
    run.board.ask("mode", "hand", 33.3)
    run.run(MINUTE)
    assert drive.hz == approx(33.3, abs=0.11)
    run.board.ask("mode", "off")
    run.run(MINUTE)
    assert drive.hz == 0
    assert profile == "analog" or not drive.run
    assert list(run.raised) == ["station_off"]


@pytest.mark.parametrize("profile", [*MODBUS, "analog"])
@pytest.mark.parametrize("kind", ["drive_power_cut", "power_cut", "drive_trip", "emergency_stop"])
def test_it_restarts_unattended(running, profile, kind):
    run, drive = running(profile, Event(kind, 3 * MINUTE, MINUTE / 2))
    run.run(6 / 3600)
    assert not drive.driven
    run.run(3 * MINUTE)
    assert drive.hz == approx(run.hz, abs=1) and drive.hz > 25
    assert run.alarms == []


@pytest.mark.parametrize("profile", MODBUS)
@pytest.mark.parametrize("cause", [SOFT_RESET, WATCHDOG])
def test_it_takes_over_a_running_drive_without_a_bump(running, profile, cause):
    run, drive = running(profile, step_s=0.25)
    before_hz = drive.hz
    run.reset(cause)
    for _ in range(80):
        run.step()
        assert drive.driven and drive.hz == approx(before_hz, abs=1)


@pytest.mark.parametrize("profile", MODBUS)
def test_nothing_is_written_before_the_drive_has_answered(session, profile):
    run = session(
        station(drive={"profile": profile}), site("silt", Event("frames_corrupt", amount=1))
    )
    run.rig.line.events = run.plant.schedule.active
    writes = writes_to(run.rig.drive)
    run.run(2 * MINUTE)
    assert writes == []
    assert run.alarms == ["pump_stopped"]
    assert "drive_link_lost" in run.board.ask("status")["held_back"]


def test_another_family_of_drive_is_left_alone(session):
    run = session(station(), site())
    run.rig.drive.read = lambda register, count: [71] * count
    writes = writes_to(run.rig.drive)
    run.run(MINUTE)
    assert writes == []
    assert run.alarms == ["drive_wrong_type"]


def test_the_lenze_is_unlocked_again_even_to_stop(running):
    run, drive = running()
    drive.locked = True
    run.board.ask("mode", "hand", 30)
    run.run(MINUTE)
    assert drive.hz == 30
    drive.locked = True
    run.board.ask("mode", "off")
    run.run(5 / 3600)
    assert not drive.run


def test_a_speed_that_reads_back_wrong_is_written_again_but_seldom(running):
    run, drive = running()
    run.board.ask("mode", "hand", 30)
    run.run(MINUTE)
    drive.reference_hz = 20
    run.run(MINUTE)
    assert drive.hz == 30
    drive._set_speed = lambda hz: None
    drive.reference_hz, writes = 20, writes_to(drive)
    run.run(25 * MINUTE)
    assert 1 < len(writes) < 10
    assert "drive_not_following" in run.alarms


def test_a_steady_speed_is_written_once(running):
    run, drive = running()
    run.board.ask("mode", "hand", 30)
    run.run(MINUTE)
    writes = writes_to(drive)
    run.run(5 * MINUTE)
    assert writes == []


def test_the_abb_is_kept_alive_by_writes(running):
    run, drive = running("abb-acs580")
    run.board.ask("mode", "hand", 30)
    run.run(2 * MINUTE)
    assert drive.hz == 30 and not drive.on_safe_reference


def test_a_delta_warning_is_no_trip(running):
    run, drive = running("delta-ms300")
    drive.warning = 9
    run.run(MINUTE)
    assert run.raised == {}


def test_the_danfoss_reports_its_power(running):
    run, drive = running("danfoss-fc202")
    assert run.board.ask("readings")["drive_kw"] == approx(drive.kw, abs=0.1)


def test_resets_back_off_and_end_until_acknowledged(running):
    run, drive = running(step_s=2, max_resets=3)
    resets_s = []
    for _ in range(900):
        if not drive.tripped:
            resets_s.append(run.plant.time_s)
            drive.trip()
        run.step()
    waits_s = [later - sooner for sooner, later in pairwise(resets_s)]
    assert waits_s == approx([15, 35, 95], abs=6)
    assert "drive_locked_out" in run.alarms
    run.board.ask("ack")
    run.run(2 * MINUTE)
    assert drive.driven and run.alarms == []


@pytest.mark.parametrize("like", MODBUS)
def test_a_new_drive_is_one_file(session, station_path, tmp_path, like):
    (tmp_path / "mine.toml").write_bytes((paths.DRIVES / f"{like}.toml").read_bytes())
    built = station_file.load(station_path("wellpoint", ('"lenze-smd"  ', '"mine.toml"')))
    run = session(built, site("silt", Event("drive_trip", 0.05)))
    run.run(0.2)
    assert run.rig.drive.hz == approx(run.hz, abs=0.5) and run.hz > 25
    assert list(run.raised) == ["drive_trip"]


def test_one_poll_that_reads_as_a_fault_is_no_trip(running):
    run, drive = running()
    read = drive.read
    drive.read = lambda register, count: [0] * count  # as a Lenze that is powering up
    run.step()
    drive.read = read
    run.run(MINUTE)
    assert run.raised == {}


@pytest.mark.parametrize("step_s", [0.25, 5])
@pytest.mark.parametrize(
    ("delay_ms", "drive", "links"),
    [(150, {}, True), (1400, {}, False), (1400, {"reply_ms": 1500}, True)],
)
def test_a_slow_drive_links_if_it_is_given_the_time(session, step_s, delay_ms, drive, links):
    run = session(
        station(drive=drive), site("silt", Event("drive_slow", amount=delay_ms)), 0, step_s
    )
    run.rig.line.events = run.plant.schedule.active
    run.run(2 * MINUTE)
    assert (run.rig.drive.hz > 25, run.alarms) == (links, [] if links else ["pump_stopped"])
    assert run.longest_tick_ms < 1600


@pytest.mark.parametrize("events", [(), (Event("frames_echoed"),)])
def test_a_profile_can_write_with_function_16(session, station_path, tmp_path, events):
    profile = (paths.DRIVES / "delta-ms300.toml").read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_text("write_function = 16\n" + profile, encoding="utf-8")
    built = station_file.load(station_path("wellpoint", ('"lenze-smd"  ', '"mine.toml"')))
    run = session(built, site("silt", *events))
    run.run(2 * MINUTE)
    assert run.rig.drive.write_functions == (16,)
    assert run.rig.drive.hz > 25 and run.raised == {}


@pytest.mark.parametrize("profile", MODBUS)
@pytest.mark.parametrize("code", [1, 4])
def test_a_refused_write_is_named_with_its_code(running, profile, code):
    run, drive = running(profile, Event("writes_refused", 3 * MINUTE, 4 * MINUTE, code))
    run.board.ask("mode", "hand", 20)
    run.run(3 * MINUTE)
    assert list(run.raised) == [f"drive_refused:{code}"]
    journal = run.journal()["event-000000"]
    assert b"refused function 6 at register" in journal and b"exception %d" % code in journal
    run.run(3 * MINUTE)
    assert run.alarms == [] and drive.hz == approx(20, abs=0.1)
