"""The one layout of a calculation's result: figures, warnings, then a table to paste."""

from collections.abc import Iterable, Sequence
from typing import Any

import click

from wellpoint_host.cli.common import console, print_json, table


def show(result: dict[str, Any], as_json: bool, title: str, rows: Iterable[Sequence[str]]) -> None:
    if as_json:
        print_json(result)
        return
    screen = console()
    screen.print(table(rows, title=title))
    for warning in result["warnings"]:
        screen.print(f"Warning: {warning}", style="yellow")
    if result.get("toml"):
        gap = "\n" if result["warnings"] else ""
        # Not through rich, which would wrap a long line and break the TOML.
        click.echo(f"{gap}# For the station file, in place of the same keys:\n{result['toml']}")
