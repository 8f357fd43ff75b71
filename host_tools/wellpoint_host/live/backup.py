"""Backup files: every setting of a station, as TOML."""

import copy
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import tomlkit

from wellpoint import schema
from wellpoint_host.errors import UserError
from wellpoint_host.files import tomlfile
from wellpoint_host.live import values
from wellpoint_host.station.station_file import Settings, flatten

FORMAT = 1


@dataclass
class Difference:
    """Each maps a key to its value on the board and its value in the backup."""

    changes: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    wiring: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # only a flash can set these


def text(settings: Settings, firmware: str) -> str:
    """Keys are in the schema's order, which the board does not keep."""
    live, ordered = dict(flatten(settings)), dict[str, Any]()
    for key in (row[0] for row in schema.rows() if row[0] in live):
        *tables, name = key.split(".")
        table = ordered
        for part in tables:
            table = table.setdefault(part, {})
        table[name] = live[key]
    saved = datetime.now().replace(microsecond=0)
    document = {"backup_format": FORMAT, "saved": saved, "firmware": firmware, "settings": ordered}
    return "# A station's settings, for `wellpoint restore`.\n" + tomlkit.dumps(document)


def load(path: Path) -> dict[str, Any]:
    """The settings in a backup, by key."""
    document = tomlfile.load(path)
    if "backup_format" not in document or not isinstance(document.get("settings"), dict):
        raise UserError(
            f"{path} is not a backup. Make one with `wellpoint backup`; "
            "a station file goes on with `wellpoint flash`."
        )
    if document["backup_format"] != FORMAT:
        raise UserError(f"{path}: this release reads backups of format {FORMAT}; upgrade.")
    tomlfile.refuse_unknown(document, ("backup_format", "saved", "firmware", "settings"), str(path))
    saved = dict(flatten(document["settings"]))
    try:
        for key in saved:
            schema.find(key)
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    return saved


def compare(settings: Settings, saved: dict[str, Any]) -> Difference:
    """Raises ValueError if the station would refuse the changes."""
    live, result, difference = dict(flatten(settings)), copy.deepcopy(settings), Difference()
    for key, value in saved.items():
        if values.same(live.get(key), value):
            continue
        table, name = schema.locate(result, key)
        if table is None or key not in live or schema.find(key)[1] in schema.WIRING_KINDS:
            difference.wiring[key] = live.get(key), value
        else:
            difference.changes[key] = live[key], value
            table[name] = value
    schema.complete(result)
    return difference
