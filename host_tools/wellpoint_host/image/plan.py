"""What an update will change on a board, worked out before anything is written."""

import copy
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from wellpoint import schema
from wellpoint_host.live.values import spell
from wellpoint_host.station import advice, comparison
from wellpoint_host.station.comparison import Pairs
from wellpoint_host.station.station_file import Settings, flatten

# What the board's journal takes in one go.
_MOST_NOTES = 10
_NOTE_CHARACTERS = 200


@dataclass
class Plan:
    """Each of the pairs has the value on the board first, and then the file's."""

    changes: Pairs = field(default_factory=dict)
    file_wins: Pairs = field(default_factory=dict)  # values set on site that give way
    site_wins: Pairs = field(default_factory=dict)  # values set on site that stay
    alerts: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    def notes(self, headline: str) -> list[str]:
        """Lines for the journal."""
        lines = [headline] + [
            f"update: {key} {spell(old)} -> {spell(new)}"
            for key, (old, new) in comparison.in_brief(self.changes).items()
        ]
        if len(lines) > _MOST_NOTES:
            rest = [line.split()[1] for line in lines[_MOST_NOTES - 1 :]]
            lines[_MOST_NOTES - 1 :] = [f"update: {len(rest)} more: {', '.join(rest)}"]
        return [line[:_NOTE_CHARACTERS] for line in lines]


def make(
    flashed: Settings, on_site: dict[str, Any], new: Settings, status: dict[str, Any] | None
) -> Plan:
    """`flashed` is the file as it was last flashed, and `on_site` has the values set since."""
    old = copy.deepcopy(flashed)
    with suppress(ValueError):  # it gains the defaults of the keys that its release lacked
        schema.complete(old)
    live, was, now = _under(old, on_site), dict(flatten(old)), dict(flatten(new))
    edited = {key for key in was.keys() & now if not comparison.same(key, was[key], now[key])}
    after = _under(new, {key: value for key, value in on_site.items() if key not in edited})
    plan = Plan(comparison.differences(live, after), alerts=comparison.alerts(live, after))
    plan.advice = advice.of_change(live, after, status)
    in_force = dict(flatten(after))
    for key in sorted(on_site.keys() & now):
        if not comparison.same(key, on_site[key], now[key]):
            stays = comparison.same(key, on_site[key], in_force[key])
            (plan.site_wins if stays else plan.file_wins)[key] = on_site[key], now[key]
    return plan


def _under(settings: Settings, on_site: dict[str, Any]) -> Settings:
    """The settings with the values set on site laid over them, as the firmware does at boot."""
    known = dict(flatten(settings))
    fitted = {key: on_site[key] for key in sorted(on_site) if key in known}
    with suppress(ValueError):
        return _changed(settings, fitted)
    for key in [*fitted, *fitted]:  # twice, since one value may only fit after another
        with suppress(ValueError):
            settings = _changed(settings, {key: fitted[key]})
    return settings


def _changed(settings: Settings, values: dict[str, Any]) -> Settings:
    result = copy.deepcopy(settings)
    for key, value in values.items():
        table, name = schema.locate(result, key)
        if table is not None:
            table[name] = value
    schema.complete(result)
    return result
