"""`site.timezone`: the time at the site, and the yearly rule by which a board follows it."""

import difflib
import io
import re
import warnings
from datetime import UTC, date, datetime, timedelta
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any, cast
from zoneinfo import ZoneInfo

from wellpoint.drivers.summer_time import SummerTime

if TYPE_CHECKING:
    from wellpoint.shapes.hardware import SummerRule

Rule = dict[str, Any]

BOARD_EPOCH = datetime(2000, 1, 1)  # a board counts its seconds from here
_USUAL_SHIFT_S = 3600  # these two are what POSIX assumes where a rule does not say
_USUAL_CHANGE_AT = "2"
_LOOK_AHEAD_DAYS = 3 * 366  # a job seldom lasts longer, and later dates are mostly guesses
_LEAST_LIKENESS = 0.7  # of a mistyped name to the zone that is suggested, from 0 to 1
_LABEL = r"(?:<[^>]+>|[A-Za-z]+)"
_HOURS = r"([-+]?[0-9:]+)"
_CHANGE = rf"M([0-9]+\.[1-5]\.[0-6])(?:/{_HOURS})?"
# The last line of a zone's file, such as EET-2EEST,M3.5.0/3,M10.5.0/4 (RFC 9636, section 3.3).
_FOOTER = re.compile(f"{_LABEL}{_HOURS}{_LABEL}{_HOURS}?,{_CHANGE},{_CHANGE}")


@cache
def zone(name: str) -> ZoneInfo | None:
    """None for "". It comes from the tzdata package, so that every computer builds alike."""
    return ZoneInfo.from_file(io.BytesIO(_zone_file(name)), name) if name else None


def now(name: str) -> datetime:
    """What a wall clock at the site shows; with no zone, what this computer's does."""
    return datetime.now(zone(name)).replace(tzinfo=None)


def of_this_computer() -> str | None:
    import tzlocal

    try:
        with warnings.catch_warnings(action="ignore"):
            name = tzlocal.get_localzone_name()
    except (LookupError, OSError, ValueError):  # its settings are missing, or disagree
        return None
    return name if name in _names() else None


def summer_time(name: str) -> Rule | None:
    """The rule for the firmware's SummerTime, or None if the zone has no yearly one."""
    footer = _zone_file(name).split(b"\n")[-2].decode() if name else ""
    match = _FOOTER.fullmatch(footer)
    if not match:
        return None
    west, summer_west, begin_day, begin_at, end_day, end_at = match.groups()
    shift_s = _seconds(west) - _seconds(summer_west) if summer_west else _USUAL_SHIFT_S
    begins, ends = _change(begin_day, begin_at), _change(end_day, end_at)
    if shift_s < 0:  # Ireland calls its summer standard, and goes back for the winter
        shift_s, begins, ends = -shift_s, ends, begins
    ends[-1] -= shift_s  # POSIX gives the end in summer time, and the board wants standard time
    return {"shift_s": shift_s, "begins": begins, "ends": ends}


def first_wrong_day(name: str, since: datetime | None = None) -> date | None:
    """When a board that was set right at `since`, or now, would first show the wrong time."""
    if not name:
        return None
    site, rule, since = zone(name), summer_time(name), (since or datetime.now(UTC)).astimezone(UTC)
    clock = SummerTime(cast("SummerRule", rule), {}) if rule else None
    if since.astimezone(site).fold:  # a board cannot be set in the hour that autumn repeats
        since += timedelta(days=1)
    set_s = _board_s(since.astimezone(site))
    for days in range(_LOOK_AHEAD_DAYS):
        passed = timedelta(days=days)
        chip_s, true = set_s + int(passed.total_seconds()), (since + passed).astimezone(site)
        if (clock.local_s(chip_s) if clock else chip_s) != _board_s(true):
            return true.date()
    return None


def _board_s(local: datetime) -> int:
    return int((local.replace(tzinfo=None) - BOARD_EPOCH).total_seconds())


def _change(day: str, at: str | None) -> list[int]:
    return [*map(int, day.split(".")), _seconds(at or _USUAL_CHANGE_AT)]


def _seconds(hours: str) -> int:
    """Of text such as -10:30."""
    parts = zip(hours.lstrip("+-").split(":"), (3600, 60, 1), strict=False)
    size_s = sum(int(part) * unit_s for part, unit_s in parts)
    return -size_s if hours.startswith("-") else size_s


@cache
def _names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text("utf-8").split())


def _zone_file(name: str) -> bytes:
    if name not in _names():
        nearest = _nearest(name)
        cure = f'did you mean "{nearest}"?' if nearest else 'give a name such as "Europe/Kyiv"'
        raise ValueError(f'site.timezone: there is no zone "{name}"; {cure}')
    return resources.files("tzdata.zoneinfo").joinpath(name).read_bytes()


def _nearest(name: str) -> str | None:
    """By the whole name or by the city alone. "UTC+2" gets none: Etc/GMT+2 is west, not east."""
    if re.search("[0-9]", name):
        return None
    places = [known for known in sorted(_names()) if not re.search("[0-9]", known)]
    spellings = {known.rpartition("/")[2].lower(): known for known in places}
    spellings |= {known.lower(): known for known in places}
    close = difflib.get_close_matches(
        name.lower().replace(" ", "_"), spellings, n=1, cutoff=_LEAST_LIKENESS
    )
    return spellings[close[0]] if close else None
