"""TOML files as people save them."""

import difflib
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wellpoint_host.errors import UserError
from wellpoint_host.files.encoding import decode

MAX_BYTES = 256 * 1024


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > MAX_BYTES:
        raise UserError(f"{path} is over {MAX_BYTES // 1024} KB. Is it the right file?")
    return decode(data, str(path))


def load(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(
            f"{path} is not valid TOML: {error}. "
            'Put text in straight "quotes" and write decimals with a point.'
        ) from error


def resolve(name: str, built_in: Path, beside: Path, what: str) -> Path:
    """A built-in file by its name, or the user's own by its path."""
    names = sorted(path.stem for path in built_in.glob("*.toml"))
    if name in names:
        return built_in / f"{name}.toml"
    if (beside / name).is_file():
        return beside / name
    raise UserError(f"unknown {what} {name!r}. Use {', '.join(names)} or the path of a TOML file.")


def refuse_unknown(table: Any, known: Collection[str], where: str) -> None:
    if not isinstance(table, dict):
        raise UserError(f"{where} must be a table of keys and values.")
    for key in table:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1, 0)[0]
            raise UserError(f"{where}: unknown key {key}; did you mean {near}?")
