"""What a gateway's archive says of the station whose journal a user names."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from wellpoint import schema
from wellpoint_host.errors import UserError
from wellpoint_host.files import station_record
from wellpoint_host.station.station_file import Settings


def stations_in(folder: Path) -> list[Path]:
    """The station's own folder, or each of those in an archive."""
    try:
        inside = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError:
        return []
    return [path for path in (folder, *inside) if os.path.isfile(path / station_record.FILE_NAME)]


def refuse_several(folder: Path) -> None:
    if (found := stations_in(folder))[1:]:
        names = ", ".join(f'"{path}"' for path in found)
        raise UserError(f"{folder} holds several stations. Give the folder of one: {names}.")


def settings(paths: Iterable[Path]) -> Settings:
    """The settings that the board last had. If several paths have some, the last is used."""
    found = None
    for path in paths:
        refuse_several(path)
        found = next(iter(stations_in(path)), found)
    record = station_record.load(found) if found else None
    if not (record and record.settings):
        raise UserError("a log does not describe its station. Add --station FILE.")
    try:
        schema.complete(record.settings)  # a board of an earlier release has fewer
    except ValueError as error:
        raise UserError(f"the settings in {found} do not load: {error}. Add --station.") from None
    return record.settings


def is_simulated(folder: Path) -> bool:
    with suppress(UserError):  # the journal is good without its record
        record = station_record.load(folder)
        return bool(record and record.simulated)
    return False
