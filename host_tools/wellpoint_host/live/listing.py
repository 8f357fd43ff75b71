"""A station's settings, found by a word."""

import json
from typing import Any

from wellpoint import schema
from wellpoint_host.errors import UserError
from wellpoint_host.live import values
from wellpoint_host.station.setting_help import MEANING, allowed

_WIRING = "wiring, through `flash`"


def matching(word: str) -> list[list[str]]:
    """The schema's rows. A word that is in none is refused, with the nearest key."""
    return [row for row in schema.rows() if word.strip().lower() in row[0]] or [values.row(word)]


def fitted(rows: list[list[str]], settings: dict[str, Any], word: str) -> list[dict[str, Any]]:
    found = []
    for row in rows:
        table, name = schema.locate(settings, row[0])
        if table and name in table:
            found.append(described(row, table[name]))
    if not found:
        raise UserError(f"what {word!r} names is not fitted here. Leave the word out to list all.")
    return found


def described(row: list[str], value: Any = None) -> dict[str, Any]:
    key, kind, *_, default = row
    # An output that the station file does not name takes its terminal from the board file.
    has_default = default != "?" and not key.startswith("outputs.")
    return {
        "key": key,
        "value": value,
        "default": json.loads(default) if has_default else None,
        "allowed": _WIRING if kind in schema.WIRING_KINDS else allowed(row),
        "meaning": MEANING.get(key) or MEANING.get(key.rpartition(".")[0], ""),
    }


def default_words(setting: dict[str, Any]) -> str:
    if setting["default"] is not None:
        return "default " + (values.spell(setting["default"]) or '""')
    return "the board's usual terminal" if setting["key"].startswith("outputs.") else "no default"
