"""The one layout of what `flash` and `restore` are about to change."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from wellpoint_host.cli.common import console, table

if TYPE_CHECKING:
    from wellpoint_host.station.comparison import Pairs


def show_pairs(title: str, pairs: "Pairs", columns: Sequence[str], stderr: bool) -> None:
    from wellpoint_host.live.values import spell
    from wellpoint_host.station.comparison import in_brief

    if rows := [(key, *map(spell, pair)) for key, pair in in_brief(pairs).items()]:
        grid = table(rows, ("Setting", *columns), title)
        for column in grid.columns:
            column.overflow = "fold"  # a value that is cut short cannot be checked
        console(stderr).print(grid)


def show_cautions(warnings: Iterable[str], alerts: Iterable[str]) -> None:
    """On stderr, so that a script's log has them. The gravest stand next to the question."""
    screen = console(stderr=True)
    for warning in warnings:
        screen.print(f"Warning: {warning}", style="yellow")
    for alert in alerts:
        screen.print(alert, style="bold red")
