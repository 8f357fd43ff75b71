"""Orders and changes of settings from the laptop, on one virtual board."""

import pytest

from support.virtual_boards import call, needs_virtual, running, until

pytestmark = needs_virtual
DEPTH = "wellpoint.target_depth_m"


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with running(tmp_path_factory.mktemp("orders") / "state", speed=50) as board:
        yield board


def test_off_hand_ack_and_auto(cli, board):
    port = ("--port", board.port)
    assert "Nothing to acknowledge" in cli.ok("ack", *port)
    assert "nothing was changed" in cli.error("off", *port)
    assert cli.json("off", "--yes", *port)["was"] == "auto"
    until(lambda: "station_off" in call(board, "status")["alarms"])
    assert cli.json("ack", *port)["acknowledged"] == ["station_off"]
    result = cli.json("hand", "30,5", "Hz", "--sump", "stop", *port)
    assert (result["hz"], result["hand_returns_to"], result["prevented_by"]) == (30.5, "off", None)
    assert "give a speed" in cli.error("hand", *port)
    assert cli.json("auto", *port)["mode"] == "auto"


def test_a_slip_earns_a_warning_and_can_be_undone(cli, board):
    port = ("--port", board.port)
    slip = cli.run("set", DEPTH, "0,38", "m", *port)
    assert slip.exit_code == 0 and "Warning" in slip.stderr and "3.5 -> 0.38" in slip.stdout
    assert cli.json("undo", *port)["changes"] == {DEPTH: [0.38, 3.5]}
    assert "3.5 -> 3.9 for 600 min" in cli.ok("trial", DEPTH, "3,9", "--minutes", 600, *port)
    assert "3.9 -> 3.5" in cli.ok("undo", *port)


def test_settings_are_listed_by_a_word(cli, board):
    port = ("--port", board.port)
    assert f"{DEPTH} = 3.5" in cli.ok("get", "target", *port)
    assert "sump.area_m2" in cli.ok("get", *port)
    assert "not fitted" in cli.error("settings", "flow_model", *port)


def test_the_clock_is_set_and_read(cli, board):
    port = ("--port", board.port)
    assert cli.json("clock", "2031-03-02 14:05", *port)["clock"].startswith("2031-03-02")
    assert "shows 2031" in cli.ok("clock", "--show", *port)
    result = cli.json("clock", *port)
    assert result["was"].startswith("2031") and not result["clock"].startswith("2031")
