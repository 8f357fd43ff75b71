"""status, monitor, get, set and dip: a running station, by its port."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from wellpoint_host.cli.common import (
    Number,
    console,
    json_option,
    open_link,
    port_option,
    print_json,
)
from wellpoint_host.errors import UserError

if TYPE_CHECKING:
    from wellpoint_host.link.repl import Link

_DEEPEST_DIP_M = 15  # the board's own limit
_LARGE_CORRECTION_M = 0.5  # more than a probe drifts between dips, so it may be a slip of the hand
_PROBE_RETURNS_S = 6  # after a correction, the board takes up a probe's reading again within this


class _Depth(Number):
    """No dip is a thousand metres, so a comma can only be a decimal mark."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(str(value).replace(",", "."), param, ctx)
        except click.BadParameter:
            cure = f"Give metres below the header, 0 to {_DEEPEST_DIP_M}, like 3.42 or 3,42."
            self.fail(f"{value} is not a depth. {cure}", param, ctx)


@click.command()
@port_option
@json_option
def status(port: str | None, as_json: bool) -> None:
    """Show what the station is doing, and why."""
    from wellpoint_host.live import view

    with open_link(port) as link:
        now = link.call("status")
    if as_json:
        print_json(now | {"clock": view.clock(now)})
    else:
        console().print(view.screen(now))


@click.command()
@port_option
@click.option("--every-s", type=Number(0, 3600), default=1, show_default=True, help="Interval.")
@click.option("--count", type=click.IntRange(1), help="Stop after this many refreshes.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a refresh.")
def monitor(port: str | None, every_s: float, count: int | None, as_json: bool) -> None:
    """Watch the status live, until Ctrl-C.

    It waits through a reset or a pulled cable. Into a pipe, it prints a line a refresh.
    """
    from contextlib import suppress

    from wellpoint_host.live import view

    with suppress(KeyboardInterrupt), open_link(port) as link:
        statuses = islice(_statuses(link, every_s), count)
        if console().is_terminal and not as_json:
            _show_live(statuses)
            return
        for now in statuses:
            if isinstance(now, UserError):
                click.echo(f"No answer: {now}", err=True)
            elif as_json:
                print_json(now | {"clock": view.clock(now)})
            else:
                click.echo(view.line(now))


@click.command()
@click.argument("key")
@port_option
@json_option
def get(key: str, port: str | None, as_json: bool) -> None:
    """Read one setting."""
    from wellpoint import schema
    from wellpoint_host.live import values

    setting = values.row(key)
    with open_link(port) as link:
        value = link.call("get", setting[0])
    if as_json:
        print_json({"key": setting[0], "value": value, "allowed": schema.allowed(setting)})
    else:
        click.echo(values.spell(value))


@click.command("set", context_settings={"ignore_unknown_options": True})  # such as -5
@click.argument("key")
@click.argument("words", metavar="VALUE", nargs=-1, required=True)
@port_option
@json_option
def set_(key: str, words: tuple[str, ...], port: str | None, as_json: bool) -> None:
    """Change one setting, while the station runs.

    The board checks it, applies it, saves it and journals it.

    \b
    wellpoint set wellpoint.target_depth_m 3.8
    wellpoint set sensors.vacuum_kpa.range -1 99
    wellpoint set drive.skip_bands_hz 27-29 33-34
    wellpoint set sump.peak_windows 08:00-10:00 18:00-20:30
    """
    from wellpoint_host.live import values

    if stray := [word for word in (key, *words) if word.startswith("--")]:
        raise click.NoSuchOption(stray[0])
    setting = values.row(key)
    key, value = setting[0], values.parse(setting, " ".join(words))
    with open_link(port) as link:
        old = link.call("set", {key: value})[key]
    if as_json:
        print_json({"key": key, "value": value, "old": old})
    else:
        click.echo(f"{key}: {values.spell(old)} -> {values.spell(value)}")


@click.command(context_settings={"ignore_unknown_options": True})  # so that -3.4 is explained
@click.argument("depth_m", metavar="DEPTH", type=_Depth(0, _DEEPEST_DIP_M))
@click.option("--well", type=click.IntRange(1, 3), default=1, show_default=True, help="Which one.")
@port_option
@json_option
def dip(depth_m: float, well: int, port: str | None, as_json: bool) -> None:
    """Record a hand dip, and check the well's probe by it.

    DEPTH is in metres from the header down to the water. A probe that is off is corrected, and
    one that was distrusted is believed again.
    """
    with open_link(port) as link:
        before = link.call("status")
        if "held_back" not in before:  # it came with the same release as dips
            raise UserError(
                "this board's firmware takes no dips. Update it with `wellpoint flash`."
            )
        _wait_for_probes(link, before)
        result = link.call("dip", depth_m, well)
    doubts = {f"sensor_{kind}:{result['sensor']}" for kind in ("suspect", "stuck")}
    result["believed_again"] = result["probe_m"] is not None and bool(doubts & {*before["alarms"]})
    if as_json:
        print_json(result)
    else:
        console().print("\n".join(_dip_in_words(result)))


def _wait_for_probes(link: "Link", now: dict[str, Any]) -> None:
    """A second dip straight after a wrong one would otherwise find no reading to correct."""
    until_s = time.monotonic() + _PROBE_RETURNS_S
    while time.monotonic() < until_s:
        unit = now.get("wellpoint", {})
        silent = {name for name, value, _ in unit.get("figures", ()) if value is None}
        faulty = {alarm.partition(":")[2] for alarm in now["alarms"]}
        if (silent - faulty).isdisjoint(unit.get("wells", ())):
            return
        time.sleep(_PROBE_RETURNS_S / 12)
        now = link.call("status")


def _dip_in_words(result: dict[str, Any]) -> Iterator[str]:
    from wellpoint_host.report import jet_words

    yield f"Recorded {result['dip_m']:.2f} m in {jet_words.well_name(result['sensor'])}."
    if result["probe_m"] is None:
        yield "There is no probe reading to compare it with. See `wellpoint status`."
        return
    yield f"The probe read {result['probe_m']:.2f} m: {jet_words.probe_error(result['off_m'])}."
    if result["corrected"]:
        yield f"It is corrected: sensors.{result['sensor']}.range has moved by that much."
        if abs(result["off_m"]) > _LARGE_CORRECTION_M:
            yield "WARNING: that is a lot. Check the figure, and that it is from the header down."
            if result["off_m"] < 0:
                yield "A dip that is too deep slows the pump, and lets the water rise unseen."
        yield "If the dip was wrong, dip again, or call station.undo() at the REPL."
    else:
        yield "That is as near as a dip can tell, so it needs no correction."
    if result["believed_again"]:
        yield "It was distrusted, and is believed again."


def _statuses(link: "Link", every_s: float) -> Iterator[dict[str, Any] | UserError]:
    """The first status must come. After it, a failure is yielded like any other news."""
    asked_s, news = time.monotonic(), link.call("status")
    while True:
        yield news
        pause_s = 1 if isinstance(news, UserError) else asked_s + every_s - time.monotonic()
        time.sleep(max(0.0, pause_s))
        try:
            asked_s, news = time.monotonic(), link.call("status")
        except UserError as error:
            news = error


def _show_live(statuses: Iterator[dict[str, Any] | UserError]) -> None:
    from rich.console import Group, RenderableType
    from rich.live import Live
    from rich.text import Text

    from wellpoint_host.live import view

    last: RenderableType = Text()
    with Live(console=console(), auto_refresh=False, redirect_stdout=False) as live:
        for now in statuses:
            if isinstance(now, UserError):
                warning = Text(f"NO ANSWER, so this is old: {now}", "bold red")
                live.update(Group(warning, last), refresh=True)
            else:
                live.update(last := view.screen(now), refresh=True)
