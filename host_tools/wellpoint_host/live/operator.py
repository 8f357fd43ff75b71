"""The person whom a guide talks to."""

from collections.abc import Sequence
from typing import Protocol

FIGURE = "figure"  # among the answers, it lets a number through as it was typed


class Operator(Protocol):
    def say(self, text: str) -> None: ...
    def line(self, question: str) -> str: ...
    def choose(self, question: str, answers: Sequence[str], default: str) -> str: ...
