"""The live screen of `monitor`, and its keys."""

import time
from collections.abc import Callable

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.segment import SegmentLines
from rich.text import Text

from wellpoint_host.errors import UserError
from wellpoint_host.link.repl import Link
from wellpoint_host.live import heading, orders, overview, view
from wellpoint_host.live.keyboard import Keyboard

Order = Callable[[Link], orders.Done]

RETRY_S = 1  # after a failure
_NOTICE_S = 8  # long enough to read; after it, an unanswered question is a no
_LEGEND = "a acknowledge   o off   r run in auto   c curve   d details   q quit"
# Keys that move pumps ask first.
_ASKING: dict[str, tuple[str, Order]] = {
    "o": (orders.OFF_QUESTION, orders.off),
    "r": ("Pumps may start at once. Is everyone clear? Go to auto?", orders.auto),
}


class Monitor:
    def __init__(self, link: Link, console: Console, keyboard: Keyboard) -> None:
        self._link, self._console, self._keyboard = link, console, keyboard
        self._status = heading.fetch(link)  # the first must come; later failures are only news
        self._failure = ""
        self._page = self._notice = ""
        self._sheet = self._sheets = 0  # of the details, which take several screens
        self._notice_ends_s = 0.0
        self._asked: Order | None = None

    def run(self, every_s: float, count: int | None) -> None:
        with Live(console=self._console, auto_refresh=False, redirect_stdout=False) as live:
            shown, due_s = 1, time.monotonic() + every_s
            while True:
                self._link.rest()  # a gateway, or another command, has the port meanwhile
                live.update(self.screen(), refresh=True)
                if shown == count:
                    return
                wait_s = min(due_s - time.monotonic(), _NOTICE_S)
                if key := self._keyboard.wait(max(0.0, wait_s)):
                    if key == "q" and not self._asked:
                        return
                    self.press(key)
                elif time.monotonic() >= due_s:
                    shown, due_s = shown + 1, time.monotonic() + every_s
                    self._refresh()
                    due_s = time.monotonic() + RETRY_S if self._failure else due_s

    def press(self, key: str) -> None:
        asked, self._asked, self._notice = self._asked, None, ""
        if asked and key == "y" and time.monotonic() < self._notice_ends_s:
            self._give(asked)
        elif asked:
            self._tell("Nothing was changed.")
        elif key == "a":
            self._give(orders.acknowledge)
        elif key in _ASKING:
            question, self._asked = _ASKING[key]
            self._tell(f"{question} [y/N]")
            self._keyboard.forget()
        elif key == self._page == "d" and self._sheet + 1 < self._sheets:
            self._sheet += 1
        else:
            self._page, self._sheet = key if key in ("c", "d") and key != self._page else "", 0

    def screen(self) -> RenderableType:
        if time.monotonic() >= self._notice_ends_s:
            self._notice, self._asked = "", None
        failure = Text(f"NO ANSWER, so this is old: {self._failure}", "bold red")
        top = [failure] if self._failure else []
        foot = [Text(self._notice, "bold reverse")] if self._notice else []
        if self._keyboard.works and not foot:
            foot = [Text(_LEGEND, "reverse")]
        used = len(self._console.render_lines(Group(*top, *foot)))
        return Group(*top, self._body(max(2, self._console.height - used - 1)), *foot)

    def _body(self, height: int) -> RenderableType:
        if self._page == "d":
            return self._details(height)
        if self._page == "c":
            page: RenderableType = Group(*heading.rows(self._status), view.jets(self._status))
        else:
            page = overview.screen(self._status, self._console, height)
        return SegmentLines(self._console.render_lines(page, pad=False)[:height], new_lines=True)

    def _details(self, height: int) -> RenderableType:
        lines, room = self._console.render_lines(view.screen(self._status), pad=False), height - 1
        self._sheets = -(-len(lines) // room)
        self._sheet = min(self._sheet, self._sheets - 1)
        sheet = SegmentLines(lines[self._sheet * room :][:room], new_lines=True)
        return Group(sheet, Text(f"Details {self._sheet + 1} of {self._sheets}; d goes on.", "dim"))

    def _give(self, order: Order) -> None:
        try:
            self._tell(order(self._link).words)
        except UserError as error:
            self._tell(f"That failed: {error}")
        self._refresh()

    def _tell(self, notice: str) -> None:
        self._notice, self._notice_ends_s = notice, time.monotonic() + _NOTICE_S

    def _refresh(self) -> None:
        try:
            self._status, self._failure = heading.fetch(self._link), ""
        except UserError as error:
            self._failure = str(error)
