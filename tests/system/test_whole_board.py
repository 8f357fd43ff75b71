"""The built firmware from boot.py, on real littlefs: its heap, its block reads and its updates."""

import pytest

from support.nor_flash import Flash
from support.stations import MOST_BLOCK_READS, MOST_LIVE_BYTES, station
from support.whole_board import FLASH_BYTES, aged, heap_figures, released_files, updated
from wellpoint.storage import journal
from wellpoint_host.files import journal_file
from wellpoint_host.image import filesystem, room
from wellpoint_host.image.files import board_files

pytestmark = pytest.mark.usefixtures("micropython")
FULL_JOURNAL = {
    f"data/{kind}-{number:06}": bytes(journal.FILE_BYTES)
    for kind, count in (("trend", journal.TREND_FILES), ("event", journal.EVENT_FILES))
    for number in range(count)
}


def test_the_firmware_fits_as_estimated_and_does_not_leak():
    result = heap_figures(station("both"), 6000, 1000)
    assert result["heaps"][-1] - result["heaps"][1] < 1024
    assert max(result["heaps"]) <= MOST_LIVE_BYTES["both"]
    assert room.estimate(station("both")).live_bytes == pytest.approx(result["heaps"][-1], rel=0.05)
    assert result["alarms"] == ""


@pytest.mark.parametrize("remount", [True, False], ids=["as it is", "with the stock mounting"])
def test_no_tick_stalls_on_a_full_journal(remount):
    image = filesystem.image(board_files(station("both")) | FULL_JOURNAL, FLASH_BYTES)
    (day,), end, _ = aged(image, 1, remount)
    assert day["sets"] > 5 and "storage_fault" not in end["status"]["alarms"]
    assert (day["worst"] <= MOST_BLOCK_READS) == remount


def test_a_released_board_updates_in_place_and_rolls_back():
    def journal_of(image):
        flash = Flash(image)
        files = {}
        for name in flash.os.listdir("/data"):
            with flash.open("/data/" + name, "rb") as file:
                files[name] = file.read()
        return journal_file.read(files)

    _, old, image = aged(filesystem.image(released_files(), FLASH_BYTES), 1)
    _, new, image = aged(updated(image, station("both")), 1)
    _, back, image = aged(image, 1)  # the update was never adopted
    assert back["changes"] == new["changes"] != old["changes"]
    run_h = [end["status"]["wellpoint"]["totals"]["run_s"] / 3600 for end in (old, new, back)]
    assert run_h == pytest.approx([24, 48, 72], abs=1)
    assert not {"settings_recovered", "software_fault"} & {
        name.split(":")[0] for end in (new, back) for name in end["status"]["alarms"]
    }
    whole = journal_of(image)
    assert whole.lost_bytes == 0 and whole.rows == pytest.approx(3 * 1440, abs=40)
    assert sum(event.text.startswith("boot") for event in whole.events) == 3
