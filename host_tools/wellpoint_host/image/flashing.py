"""`flash` from end to end: which way this board needs, and how it went."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from wellpoint.storage.record import unseal
from wellpoint_host import paths
from wellpoint_host.errors import UserError
from wellpoint_host.image import blank, stock, update
from wellpoint_host.image.files import board_files, slot_files
from wellpoint_host.link.files import read
from wellpoint_host.link.repl import BoardError, Link, LinkLost, NoRepl
from wellpoint_host.live import clock, values
from wellpoint_host.station import boards
from wellpoint_host.station.station_file import StationFile, flatten

_STARTS = "The station then starts in auto, and runs any pump that is wired to it."
_IN_FORCE = "That is now in force: change its wiring, and check that it works the right way round."
_ROLLED_BACK = "That was rolled back with the update, so it needs the old wiring for now."


def _to_stderr(warning: str) -> None:
    click.echo(f"Warning: {warning}", err=True)


@dataclass
class Flashing:
    """`agree` raises unless the user says yes. `progress` opens a bar with a label."""

    station: StationFile
    agree: Callable[[str], None]
    progress: Callable[[str], AbstractContextManager[Callable[[float], None]]]
    warn: Callable[[str], None] = _to_stderr
    _inversions: list[str] = field(default_factory=list, init=False)

    def run(self, port: str | None, image: Path | None, erase: bool) -> dict[str, Any]:
        """The result's `outcome` is installed, updated, unchanged or rolled_back."""
        given = stock.load(image, self.station.board["chip"]) if image else None
        with Link(port) as link:
            try:
                found = None if erase else update.inspect(link, self.station.board["chip"])
            except NoRepl:
                found = None
            if erase or (found and found.slot):
                self._inversions = boards.inversions(_flashed(link), self.station.flashed())
            for inversion in self._inversions:
                self.warn(f"{inversion} Change its wiring along with this update.")
            if found:
                return self._finish(link, self._update(link, found))
        state = "is to be wiped, with any settings and journal" if erase else "seems to be blank"
        self.agree(f"The board on {link.port} {state}. {_STARTS} Erase and flash it?")
        files, chip = board_files(self.station), self.station.board["chip"]
        blank.install(link.socket, chip, lambda: given or self._download(), files, erase)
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
        advice = _ROLLED_BACK if outcome == "rolled_back" else _IN_FORCE
        warnings = [f"{inversion} {advice}" for inversion in self._inversions]
        for warning in warnings:
            self.warn(warning)
        if not update.await_ticks(link):
            raise UserError(
                f"{outcome.replace('_', ' ')}, but no station ticks on {link.port}. Press the "
                "board's reset button and flash again. A serial terminal shows any error at boot."
            )
        clock_set = clock.set_right(link, self.station.zone_name, self.warn)
        status, live = link.call("status"), dict(flatten(link.call("settings")))
        flashed = dict(flatten(self.station.settings))
        overrides = {
            key: {"on_site": live[key], "in_file": flashed[key]}
            for key in sorted(link.call("changes").keys() & flashed.keys() & live.keys())
            if outcome != "rolled_back" and not values.same(live[key], flashed[key])
        }
        result = {"outcome": outcome, "port": link.port, "clock_set": clock_set}
        wanted = ("name", "version", "mode", "state", "alarms")
        result |= {key: status[key] for key in wanted}
        return result | {"overrides": overrides, "warnings": warnings}


def _flashed(link: Link) -> dict[str, Any]:
    """The station record of the slot in use. It serves only a warning, so a failure gives {}."""
    with suppress(LinkLost, BoardError):
        slot = read(link, "/slot").decode(errors="replace").strip()
        for name in ("station", "station.old"):
            with suppress(BoardError):
                if record := unseal(read(link, f"/{slot}/{name}")):
                    return record
    return {}
