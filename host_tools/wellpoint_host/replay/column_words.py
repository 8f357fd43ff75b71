"""How each column of a file was read, in the same words on the terminal and on the page."""

from collections.abc import Sequence
from typing import Any

from wellpoint_host.replay.words import printable


def rows(columns: Sequence[dict[str, Any]]) -> list[tuple[str, str]]:
    """A name and its source. Files that were read alike share a row."""
    return list(dict.fromkeys((column["name"], _source(column)) for column in columns))


def _source(column: dict[str, Any]) -> str:
    unit = f" in {column['unit']}" if column["unit"] else ""
    return printable("; ".join([f'from "{column["column"]}"{unit}', *column["steps"]]))
