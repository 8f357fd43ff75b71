"""A station's status for a person to read. Alarms come first: a small screen cuts the rest."""

from datetime import datetime, timedelta
from typing import Any

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.constrain import Constrain
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from wellpoint_host.live.values import spell
from wellpoint_host.station import alarm_help

Status = dict[str, Any]

_EPOCH = datetime(2000, 1, 1)
_PARTS = {"wellpoint": "Wellpoints", "sump": "Sump"}
_PART_WIDTH = 38
_COLOURS = {"alarm": "bold red", "warning": "yellow"}
_HEADLINE = ("drive_hz", "vacuum_kpa", "well_depth_m", "discharge_m3h", "sump_level_m")


def clock(status: Status) -> str | None:
    clock_s = status["clock_s"]
    return None if clock_s is None else (_EPOCH + timedelta(seconds=clock_s)).isoformat()


def screen(status: Status) -> RenderableType:
    when = (clock(status) or "clock not set").replace("T", " ")
    mode = status["mode"]
    if status["hand_left_s"]:
        mode += f" for {timedelta(seconds=status['hand_left_s'])} more"
    up = timedelta(seconds=status["up_s"])
    rows: list[RenderableType] = [
        Text.assemble((status["name"], "bold"), f"  {when}  firmware {status['version']}"),
        Text(f"Mode {mode}, {status['state']}. Up {up}, {status['ticks']} ticks."),
        Text("Relays on: " + (", ".join(status["relays"]) or "none")),
    ]
    if status.get("free_heap_bytes") is not None:  # release 1.0.0 does not give these
        gap_s, free_kb = status["longest_gap_ms"] / 1000, status["free_heap_bytes"] / 1000
        rows.append(Text(f"Longest gap between ticks {gap_s:.2f} s, free heap {free_kb:.0f} KB."))
    rows += [Text(f"On trial: {k} = {spell(v)}", "yellow") for k, v in status["trial"].items()]
    if status["link_errors"]:
        rows.append(Text(f"Unanswered requests to the drive: {status['link_errors']}"))
    rows += [_alarm(name, name in status["acknowledged"]) for name in status["alarms"]]
    if not status["alarms"]:
        rows.append(Text("No alarms.", "green"))
    parts = [_part(title, status[name]) for name, title in _PARTS.items() if name in status]
    return Group(*rows, Text(), Columns(parts, padding=(1, 3)))


def line(status: Status) -> str:
    """For a log, or a pipe."""
    figures = {n: v for part in _PARTS if part in status for n, v, _ in status[part]["figures"]}
    words = [f"{n}={_figure(n, figures[n])}" for n in _HEADLINE if figures.get(n) is not None]
    alarms = ",".join(status["alarms"]) or "none"
    return " ".join([clock(status) or "no-clock", status["state"], *words, f"alarms={alarms}"])


def _alarm(name: str, acknowledged: bool) -> RenderableType:
    severity, cause, cure = alarm_help.explain(name)
    title = Text(f"{severity.upper()} {name}", _COLOURS[severity])
    if acknowledged:
        title.append(" (acknowledged)")
    advice = Table.grid(padding=(0, 1))
    advice.add_row("Cause", Text(cause))
    advice.add_row("Cure", Text(cure))
    return Group(title, Padding(advice, (0, 0, 0, 2), expand=False))


def _part(title: str, part: dict[str, Any]) -> RenderableType:
    """Narrow enough for two on 80 columns: a basis of several words becomes a footnote."""
    figures = Table.grid(Column(), Column(justify="right"), Column(), padding=(0, 1))
    notes: dict[str, str] = {}
    for name, value, basis in part["figures"]:
        if value is not None or basis.startswith("outside"):
            if " " in basis:
                basis = notes.setdefault(basis, "*" * (len(notes) + 1))
            style = "" if basis == "measured" else "dim"
            figures.add_row(Text(name), _figure(name, value), Text(basis, style))
    rows: list[RenderableType] = [Text(f"{title}: {part['state']}", "bold"), Text(part["why"])]
    rows += [figures, *(Text(f"{mark} {basis}", "dim") for basis, mark in notes.items())]
    if totals := part["totals"]:
        sums = totals["wh"] / 1000, totals["litres"] / 1000, totals["run_s"] / 3600
        starts = f"{totals['starts']} start{'s' * (totals['starts'] != 1)}"
        rows.append(Text("In all {:.0f} kWh, {:.0f} m³, {:.0f} h, ".format(*sums) + starts))
    return Constrain(Group(*rows), _PART_WIDTH)


def _figure(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    if name.endswith("efficiency"):
        return f"{value:.1%}"
    if isinstance(value, int):
        return str(value)
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"
