"""What a status says to someone far away. Boards of every release are understood."""

from typing import Any

from wellpoint.control.alarms import Alarm
from wellpoint_host.station import alarm_help

Status = dict[str, Any]

# For each part, the word and the figure to fall back on when it gives no headline.
_LEVELS = {"wellpoint": ("Water", "well_depth_m"), "sump": ("Sump", "sump_level_m")}


def alarms(status: Status) -> list[str]:
    """Worst first, where the board ranks them."""
    names: list[str] = status.get("alarms", [])
    ranked = [name for name, _ in status.get("alarm_ages", ()) if name in names]
    return ranked + [name for name in names if name not in ranked]


def calls(status: Status) -> list[str]:
    """The alarms for which the station's own relay would call someone."""
    return [
        name
        for name in alarms(status)
        if is_grave(name) or (Alarm(name, 0).by_hand and status.get("calling", True))
    ]


def is_grave(name: str) -> bool:
    """An alarm that this release does not know counts as grave."""
    return alarm_help.explain(name)[0] == "alarm"


def delay_s(name: str) -> int:
    """How long a board must see the fault before it raises the alarm."""
    return Alarm(name, 0).due_s if name.partition(":")[0] in alarm_help.HELP else 0


def levels(status: Status, alarm: str = "") -> str:
    """The water against its target, and the sump's level. A sump's alarm puts the sump first."""
    parts = sorted(_LEVELS, reverse=not alarm.startswith("sump"))
    return " ".join(f"{_level(part, status[part])}." for part in parts if part in status)


def _level(part: str, table: Status) -> str:
    if headline := table.get("headline"):
        return str(headline)
    word, figure = _LEVELS[part]
    for name, value, basis in table.get("figures", ()):
        if (name, basis) == (figure, "measured") and value is not None:
            return f"{word} {value:.2f} m"
    return f"{word} level unknown"
