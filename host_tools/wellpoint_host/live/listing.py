"""A station's settings, found by a word."""

from typing import Any

from wellpoint import schema
from wellpoint_host.errors import UserError
from wellpoint_host.live import values
from wellpoint_host.station.setting_help import MEANING

_WIRING = "wiring, through `flash`"


def matching(word: str) -> list[list[str]]:
    """The schema's rows. A word that is in none is refused, with the nearest key."""
    return [row for row in schema.rows() if word.strip().lower() in row[0]] or [values.row(word)]


def fitted(rows: list[list[str]], settings: dict[str, Any], word: str) -> list[dict[str, Any]]:
    found = []
    for row in rows:
        key = row[0]
        table, name = schema.locate(settings, key)
        if table and name in table:
            allowed = _WIRING if row[1] in schema.WIRING_KINDS else schema.allowed(row)
            meaning = MEANING.get(key) or MEANING.get(key.rpartition(".")[0], "")
            found.append({"key": key, "value": table[name], "allowed": allowed, "meaning": meaning})
    if not found:
        raise UserError(f"what {word!r} names is not fitted here. `wellpoint settings` lists all.")
    return found
