"""How two sets of settings differ, and which differences point to the wrong file."""

from typing import Any

from wellpoint import schema
from wellpoint_host.live import values
from wellpoint_host.station.station_file import Settings, flatten

Pairs = dict[str, tuple[Any, Any]]  # a key's old and new value; None where it is not fitted

PART_TITLES = {"wellpoint": "the wellpoints", "sump": "the sump", "flow_model": "the flow model"}
_OF_WELLPOINTS = ("drive", "pump", "polyjet")
_WIRED = ("sensors", "switches", "outputs")


def same(key: str, one: Any, other: Any) -> bool:
    """Equal in meaning: "8:00" is "08:00", and windows may come in any order."""
    if key == "sump.peak_windows" and one != other:
        try:
            return set(map(schema.minutes, one)) == set(map(schema.minutes, other))
        except (AttributeError, TypeError, ValueError):
            return False
    return values.same(one, other)


def differences(old: Settings, new: Settings) -> Pairs:
    """In the order of the settings table."""
    was, now = dict(flatten(old)), dict(flatten(new))
    pairs = {row[0]: (was.get(row[0]), now.get(row[0])) for row in schema.rows()}
    return {key: pair for key, pair in pairs.items() if not same(key, *pair)}


def part_of(key: str) -> str:
    section = key.partition(".")[0]
    return "wellpoint" if section in _OF_WELLPOINTS else section


def in_brief(pairs: Pairs) -> Pairs:
    """A part, a sensor or a switch that comes or goes takes one line, not one for each key."""
    brief: Pairs = {}
    for key, (old, new) in pairs.items():
        if old is not None and new is not None:
            brief[key] = old, new
        elif part_of(key) in PART_TITLES:
            fitted = (None if value is None else "fitted" for value in (old, new))
            brief[f"[{part_of(key)}]"] = (next(fitted), next(fitted))
        elif not key.endswith((".range", ".invert")):
            brief[key] = old, new
    return brief


def alerts(old: Settings, new: Settings) -> list[str]:
    """What must not pass unseen when `new` takes the place of `old` on a board."""
    found = []
    if old["name"] != new["name"]:
        found.append(another_station(old["name"], new["name"], "file"))
    for part, title in PART_TITLES.items():
        if part in old and part not in new:
            effect = "" if part == "flow_model" else " That pump stops for good."
            found.append(f"A PART GOES: the file leaves out {title}.{effect}")
        elif part in new and part not in old and part != "flow_model":
            found.append(f"A PART IS ADDED: {title}. Its pump may start at once.")
    was, now = _terminals(old), _terminals(new)
    if gone := [name for name in was if name not in now]:
        found.append(f"WIRING GOES: {', '.join(gone)}.")
    moves = [
        f"{name} from {was[name]} to {now[name]}"
        for name in was
        if now.get(name, was[name]) != was[name]
    ]
    if moves:
        found.append(f"WIRING CHANGES: {'; '.join(moves)}.")
    return found


def another_station(on_board: str, incoming: str, source: str) -> str:
    return f'ANOTHER STATION? The board is "{on_board}", and this {source} is for "{incoming}".'


def _terminals(settings: Settings) -> dict[str, str]:
    """Where each signal is wired, and to which board and drive."""
    return {
        key.removesuffix(".input"): value
        for key, value in flatten(settings)
        if key in ("board", "drive.profile") or key.partition(".")[0] in _WIRED
        if isinstance(value, str) and value != "none"
    }
