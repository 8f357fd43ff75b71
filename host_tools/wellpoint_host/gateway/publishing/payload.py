"""A station's status as it is published."""

import json
import math
from datetime import UTC, datetime
from typing import Any

from wellpoint_host.gateway import standing
from wellpoint_host.gateway.sighting import Sighting

_DECIMALS = 4  # finer than any sensor; the digits after these would only cost mobile data
_PROMPT_KEYS = ("name", "mode", "state", "alarms", "acknowledged", "calling")


def status(sighting: Sighting, gateway_id: str) -> str:
    heard = None if sighting.heard_at is None else datetime.fromtimestamp(sighting.heard_at, UTC)
    added = {
        "calling": standing.is_calling(sighting.status),
        "heard_at": heard and heard.isoformat(timespec="seconds"),
        "board_id": sighting.board_id,
        "gateway": gateway_id,
    }
    return as_json(_tidy(sighting.status | added))


def gist(sighting: Sighting) -> list[Any]:
    """The part of a status whose change is published at once."""
    parts = [sighting.status.get(part, {}).get("state") for part in ("wellpoint", "sump")]
    return [sighting.status.get(key) for key in _PROMPT_KEYS] + parts


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def from_json(text: str) -> Any:
    """None for what is not JSON: anyone on the broker may have written it."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _tidy(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, _DECIMALS) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _tidy(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_tidy(each) for each in value]
    return value
