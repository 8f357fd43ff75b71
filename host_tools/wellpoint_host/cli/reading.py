"""What the commands that read a logger's file share: options, and how each column was read."""

from collections.abc import Sequence
from typing import Any

import click

from wellpoint_host.cli.common import FILE, console, table

decimal_option = click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The file's decimal mark, where 1,234 could be read either way.",
)
map_option = click.option(
    "--map",
    "map_path",
    type=FILE,
    help="A TOML file that says which column is which, and its unit, sign, datum or time zone.",
)


def show_columns(columns: Sequence[dict[str, Any]]) -> None:
    from wellpoint_host.replay import column_words

    if columns:
        console().print(table(column_words.rows(columns), title="How the columns were read"))
