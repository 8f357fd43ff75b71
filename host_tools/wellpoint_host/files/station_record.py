"""`station.json`, which a gateway keeps beside each journal: whose it is, and its settings."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from wellpoint_host.errors import UserError

FORMAT = 1
FILE_NAME = "station.json"


class LaterFormat(UserError):
    """A later release wrote it."""


@dataclass(frozen=True)
class StationRecord:
    board_id: str
    number: int
    name: str
    port: str  # where it is looked for; empty once another board has taken its place
    simulated: bool = False
    settings: dict[str, Any] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        text = json.dumps({"format": FORMAT} | asdict(self), indent=1, ensure_ascii=False)
        return text.encode(errors="replace") + b"\n"


def load(folder: Path) -> StationRecord | None:
    """None if the folder has none."""
    path = folder / FILE_NAME
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise LaterFormat(f"{path}: this release reads format {FORMAT}; upgrade.")
        kinds = {"board_id": str, "number": int, "name": str, "port": str}
        kinds |= {"simulated": bool, "settings": dict}
        if any(type(saved[key]) is not kind for key, kind in kinds.items()) or saved["number"] < 1:
            raise ValueError
        return StationRecord(**{key: saved[key] for key in kinds})
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError):
        raise UserError(f"{path} is damaged. Put back a copy of it, or delete it.") from None
