"""Care before acting. Questions go to stderr, so that stdout holds only the result."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from wellpoint_host.errors import UserError

yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask first.")


def agree(question: str, yes: bool) -> None:
    """Go on only with --yes, or a yes."""
    if not yes and choose(question, ("yes", "no"), default="no") != "yes":
        raise UserError("nothing was changed. Answer y, or add --yes, to go ahead.")


def check_new(path: Path) -> None:
    """For a file that cannot be made again, such as a backup: it is never overwritten."""
    from wellpoint_host.files import output_file

    output_file.check(path)
    if path.is_file():
        raise UserError(f"{path} exists already. Choose another name, or delete it.")


def choose(question: str, answers: Sequence[str], default: str) -> str:
    """An answer or its first letter will do. Enter, and the end of input, give the default."""
    keys = "/".join(answer[0].upper() if answer == default else answer[0] for answer in answers)
    while True:
        word = _line(f"{question} [{keys}]").lower() or default
        if found := [answer for answer in answers if word in (answer, answer[0])]:
            return found[0]
        say(f"Answer {', '.join(answers)}, or press Enter for {default}.")


def _line(question: str) -> str:
    click.echo(_wrapped(question) + " ", nl=False, err=True)
    typed = sys.stdin.readline()
    if not (typed and sys.stdin.isatty()):
        click.echo(typed.strip(), err=True)
    return typed.strip()


def say(text: str) -> None:
    click.echo(_wrapped(text), err=True)


def _wrapped(text: str) -> str:
    return "\n".join(click.wrap_text(row, 76) for row in text.split("\n"))
