"""Setting a board's clock to the time at its site."""

from collections.abc import Callable
from datetime import datetime

from wellpoint_host.link.repl import BoardError, Link
from wellpoint_host.live import view
from wellpoint_host.station import timezone

_NEAR_ENOUGH_S = 300  # a clock chip's drift over a few years; far less than any change of season


def set_right(link: Link, zone_name: str, warn: Callable[[str], None]) -> bool:
    """False if the board has no clock chip yet, as on a bench."""
    now = timezone.now(zone_name)
    # Set in the hour that autumn repeats, the board takes it for the first, and goes back again.
    ambiguous = bool(now.fold and timezone.summer_time(zone_name))
    if ambiguous and _shows(link, now):
        return True
    try:
        link.call("set_clock", f"{now:%Y-%m-%d %H:%M:%S}")
    except BoardError:
        return False
    if ambiguous:
        warn(
            "summer time has just ended, and the board cannot tell this hour from the one before. "
            "Its clock will fall behind: run `wellpoint clock` in two hours."
        )
    return True


def _shows(link: Link, now: datetime) -> bool:
    shown = view.clock(link.call("status"))
    if shown is None:
        return False
    return abs((datetime.fromisoformat(shown) - now).total_seconds()) <= _NEAR_ENOUGH_S
