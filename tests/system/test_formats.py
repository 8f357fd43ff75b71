"""Every release must open the samples in formats/, whole. Add to them; never change one."""

import shutil
from pathlib import Path

from wellpoint_host.files import journal_file
from wellpoint_host.live import backup
from wellpoint_host.sim import site
from wellpoint_host.station import station_file

FIRST = Path(__file__).parents[1] / "formats" / "1"


def test_a_board_of_format_1_boots_with_all_that_it_knew(session):
    run = session(station_file.load(FIRST / "station.toml"), site.load(str(FIRST / "site.toml")))
    shutil.copytree(FIRST / "data", run.folder, dirs_exist_ok=True)
    run.step()
    status = run.board.ask("status")
    assert run.board.ask("get", "wellpoint.target_depth_m") == 3.8
    assert status["wellpoint"]["totals"] == {
        "wh": 2579,
        "litres": 15169,
        "run_s": 1795,
        "starts": 1,
    }
    assert ("starts_in_24h", 1, "measured") in status["sump"]["figures"]
    run.run(0.1)
    assert run.raised == {} and run.hz > 0


def test_a_journal_of_format_1():
    journal = journal_file.read_folder(FIRST / "data")
    assert (journal.lost_bytes, len(journal.columns["time"])) == (0, 30)
    assert journal.events[3].text == "set wellpoint.target_depth_m = 3.8"
    assert journal_file.date_text(journal.events[3].time) == "2026-03-02 00:14:55"
    last = [column[-1] for column in journal.columns.values()][2:14]
    assert last == [38.3, 4.72, 62.34, 1.468, 0.805, 232.6, 22.6, 0.235, 0.1554, 2.885, 2.998, 1]


def test_a_backup_of_format_1():
    settings = station_file.load(FIRST / "station.toml").settings
    difference = backup.compare(settings, backup.load(FIRST / "backup.toml"))
    assert (difference.changes, difference.wiring) == ({"wellpoint.target_depth_m": (3.5, 3.8)}, {})
