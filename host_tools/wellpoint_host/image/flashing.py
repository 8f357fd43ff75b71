"""`flash` from end to end: which way this board needs, and how it went."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from wellpoint_host import paths
from wellpoint_host.errors import UserError
from wellpoint_host.image import blank, stock, update
from wellpoint_host.image.files import board_files, slot_files
from wellpoint_host.link.repl import BoardError, Link, NoRepl
from wellpoint_host.live import values
from wellpoint_host.station.station_file import StationFile, flatten

_STARTS = "The station then starts in auto, and runs any pump that is wired to it."


@dataclass
class Flashing:
    """`agree` raises unless the user says yes. `progress` opens a bar with a label."""

    station: StationFile
    agree: Callable[[str], None]
    progress: Callable[[str], AbstractContextManager[Callable[[float], None]]]

    def run(self, port: str | None, image: Path | None, erase: bool) -> dict[str, Any]:
        """The result's `outcome` is installed, updated, unchanged or rolled_back."""
        given = stock.load(image, self.station.board["chip"]) if image else None
        with Link(port) as link:
            try:
                found = None if erase else update.inspect(link, self.station.board["chip"])
            except NoRepl:
                found = None
            if found:
                return self._finish(link, self._update(link, found))
        state = "is to be wiped, with any settings and journal" if erase else "seems to be blank"
        self.agree(f"The board on {link.port} {state}. {_STARTS} Erase and flash it?")
        files, chip = board_files(self.station), self.station.board["chip"]
        blank.install(link.port, chip, lambda: given or self._download(), files, erase)
        with link:
            return self._finish(link, "installed")

    def _download(self) -> stock.Stock:
        with self.progress("Downloading MicroPython") as advance:
            return stock.for_board(self.station.board, advance)

    def _update(self, link: Link, found: update.Found) -> str:
        in_slot, boot = slot_files(self.station), paths.BOOT.read_bytes()
        if update.is_current(link, found, in_slot, boot):
            return "unchanged"
        if found.ticking:
            self.agree(
                f"{link.call('status')['name']} is running on {link.port}. It goes on through the "
                "upload, then restarts: control pauses for a few seconds. Update it?"
            )
        elif not found.slot:
            self.agree(
                f"The board on {link.port} has MicroPython and no station. Its boot.py and "
                f"main.py are kept as *.old. {_STARTS} Install it?"
            )
        with self.progress("Uploading") as advance:
            update.stage(link, found, in_slot, boot, advance)
        with self.progress("Trying the new firmware"):
            proven = update.switch(link, found)
        return "rolled_back" if not proven else "updated" if found.slot else "installed"

    def _finish(self, link: Link, outcome: str) -> dict[str, Any]:
        if not update.await_ticks(link):
            raise UserError(
                f"{outcome.replace('_', ' ')}, but no station ticks on {link.port}. Press the "
                "board's reset button and flash again; a native USB port may have a new name. "
                "A serial terminal shows any error at boot."
            )
        try:
            link.call("set_clock", f"{datetime.now():%Y-%m-%d %H:%M:%S}")
            clock_set = True
        except BoardError:  # no clock chip yet, as on a bench
            clock_set = False
        status, live = link.call("status"), dict(flatten(link.call("settings")))
        flashed = dict(flatten(self.station.settings))
        overrides = {
            key: {"on_site": live[key], "in_file": flashed[key]}
            for key in sorted(link.call("changes").keys() & flashed.keys() & live.keys())
            if outcome != "rolled_back" and not values.same(live[key], flashed[key])
        }
        result = {"outcome": outcome, "port": link.port, "clock_set": clock_set}
        wanted = ("name", "version", "mode", "state", "alarms")
        return result | {key: status[key] for key in wanted} | {"overrides": overrides}
