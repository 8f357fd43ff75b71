"""The alarms that stand: worst first, each with its time, and no cause or cure said twice."""

from datetime import timedelta

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from wellpoint.control.alarm_table import Alarm, gravity
from wellpoint_host.link.status import Status
from wellpoint_host.live import heading
from wellpoint_host.station import alarm_help

_COLOURS = {"alarm": "bold red", "warning": "yellow"}
_ALL = 1000  # more than can stand


def first_cause(status: Status) -> str | None:
    """The alarm that came first, if several stand."""
    return status.get("first_alarm") if len(status["alarms"]) > 1 else None


def rows(
    status: Status, causes: int = _ALL, cures: int = _ALL, names: int = _ALL
) -> list[RenderableType]:
    """Where room is short, only the worst so many alarms get a cause, a cure or a name."""
    ages_s = dict(status.get("alarm_ages", ()))
    ranked = worst_first(status["alarms"], list(ages_s))
    kinds: dict[tuple[str, str, str], list[str]] = {}
    for name in ranked[:names]:
        kinds.setdefault(alarm_help.explain(name), []).append(name)
    lines: list[RenderableType] = []
    for place, ((severity, cause, cure), alike) in enumerate(kinds.items()):
        lines += [_title(status, name, severity, ages_s.get(name)) for name in alike]
        advice = [cause] * (place < causes) + [f"Cure: {cure}"] * (place < cures)
        if advice:
            lines.append(Padding(Text(" ".join(advice)), (0, 0, 0, 2), expand=False))
    if ranked[names:]:
        lines.append(Text(f"And {len(ranked[names:])} more.", "bold red"))
    if not ranked:
        lines.append(Text("No alarms.", "green"))
    if held_back := status.get("held_back"):
        lines.append(Text("Held back, as consequences: " + ", ".join(held_back), "yellow"))
    return lines


def worst_first(names: list[str], boards_order: list[str]) -> list[str]:
    """A board of release 1.0.0 gives no order, so the firmware's own ranking is run here."""
    if set(names) == set(boards_order):
        return boards_order
    known = [name for name in names if name.partition(":")[0] in alarm_help.HELP]
    known.sort(key=lambda name: (-gravity(name), Alarm(name, 0).severity, name))
    return known + [name for name in names if name not in known]


def _title(status: Status, name: str, severity: str, age_s: int | None) -> Text:
    title = Text(f"{severity.upper()} {name}", _COLOURS[severity])
    if name == first_cause(status):
        title.append(" (first cause)")
    notes = [] if age_s is None else [_since(status, age_s)]
    notes += ["acknowledged"] * (name in status["acknowledged"])
    return Text.assemble(title, *(f", {note}" for note in notes))


def _since(status: Status, age_s: int) -> str:
    ago, now = f"{heading.duration(age_s)} ago", heading.now(status)
    if now is None:
        return ago
    raised = now - timedelta(seconds=age_s)
    day = "" if raised.date() == now.date() else f"{raised:%d %b} "
    return f"{day}{raised:%H:%M} ({ago})"
