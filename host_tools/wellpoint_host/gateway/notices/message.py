"""Makes one message of any amount of news, with the worst at the top."""

from datetime import datetime
from typing import NamedTuple

from wellpoint_host.gateway.notices.news import Kind, News, apart_s

_LATE_S = 60  # news that is older than this says when it happened
_MOST_ADVICE = 3  # nobody reads more cures than this on a phone
_HEADS = {
    Kind.ALARM: "ALARM",
    Kind.SILENT: "SILENT",
    Kind.STOPPED: "NOT IN AUTO",
    Kind.REMINDER: "REMINDER",
    Kind.ARCHIVE: "WARNING",
    Kind.OVER: "CLEARED",
}


class Message(NamedTuple):
    kind: Kind
    title: str
    body: str


def compose(
    batch: list[News], labels: dict[str, str], now_s: float, waiting: int = 0, dropped: int = 0
) -> Message:
    """`batch` is in order of importance. The counts are of news that is not in it."""
    lines: list[str] = []
    with_levels: set[str] = set()
    advised: set[str] = set()
    for news in batch:
        lines += ["", _headline(news, labels, now_s)]
        if news.levels and news.key not in with_levels:
            with_levels.add(news.key)
            lines.append(news.levels)
        has_room = news.advice not in advised and len(advised) < _MOST_ADVICE
        if news.advice and (has_room or news.kind is Kind.SUMMARY):
            advised.add(news.advice)
            lines.append(news.advice)
    if waiting:
        lines += ["", f"The next message has {waiting} more."]
    if dropped:
        lines += ["", f"The queue was full, and {dropped} were left out. See the journals."]
    others = len(batch) - 1 + waiting
    title = lines[1] + (f" (and {others} more)" if others else "")
    return Message(batch[0].kind, title, "\n".join(lines[2:]).strip())


def _headline(news: News, labels: dict[str, str], now_s: float) -> str:
    label = labels.get(news.key, news.key)
    if news.kind is Kind.SUMMARY:
        words = f"Wellpoint daily summary: {news.what}"
    elif (news.kind, news.subject) == (Kind.OVER, "silence"):
        words = f"BACK {label}: answers again"
    else:
        words = f"{_HEADS[news.kind]} {label}: {news.what}"
    first, latest = _time(news.onset_s, now_s), _time(news.at_s, now_s)
    if news.onsets > 1:
        return f"{words}, at {latest}; it has come {news.onsets} times since {first}"
    if news.onsets and news.kind is Kind.OVER:
        return f"{words}, at {latest}; the trouble began at {first}"
    return f"{words}, at {latest}" if apart_s(now_s, news.at_s) > _LATE_S else words


def _time(at_s: float, now_s: float) -> str:
    at = datetime.fromtimestamp(at_s)
    today = at.date() == datetime.fromtimestamp(now_s).date()
    return f"{at:%H:%M}" if today else f"{at:%H:%M on %d %b}"
