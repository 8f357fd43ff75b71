"""The news that one address has yet to get, and when to send it. The time is handed in."""

from dataclasses import dataclass, field

from wellpoint_host.gateway.notices.news import Kind, News, apart_s
from wellpoint_host.gateway.sighting import POLL_S

# News waits one more poll, so that a fault that strikes every station makes one message.
GATHER_S = POLL_S + 1
# The pause after the first, second and later messages within an hour.
_PAUSES_S = (15, 30, 60, 120, 300, 600)
_HOUR_S = 3600
_LONGEST_URGENT_PAUSE_S = 30  # a new alarm must not wait long behind one that flaps
# The wait after the first, second and later failures. The last is how late news can be
# once the network is back.
_RETRIES_S = (5, 15, 30, 60, 120, 300)
MOST_WAITING = 500  # several alarms for each of a hundred stations, in about 200 kB
MOST_IN_A_MESSAGE = 30  # about what the 4,096 characters of a chat message hold


@dataclass
class Outbox:
    waiting: list[News] = field(default_factory=list)
    sent_s: list[float] = field(default_factory=list)  # when the latest messages went
    failures: int = 0  # in a row
    dropped: int = 0

    def __post_init__(self) -> None:
        self.sending: list[News] = []
        self._dropped_told = 0
        self._opened_s: float | None = None
        self._failed_s: float | None = None

    def add(self, news: News, now_s: float) -> None:
        if not self.waiting:
            self._opened_s = now_s
        self._merge(news)

    def is_due(self, now_s: float) -> bool:
        if self.sending or not self.waiting:
            return False
        waits = [
            (self._opened_s, GATHER_S),
            (self._failed_s, _step(_RETRIES_S, self.failures)),
            (self.sent_s[-1] if self.sent_s else None, self._pause_s(now_s)),
        ]
        return all(at_s is None or apart_s(now_s, at_s) >= wait_s for at_s, wait_s in waits)

    def take(self) -> list[News]:
        """The news for one message. Follow with `sent` or `failed`."""
        ranked = sorted(self.waiting, key=News.rank)
        self.sending, self.waiting = ranked[:MOST_IN_A_MESSAGE], ranked[MOST_IN_A_MESSAGE:]
        self._dropped_told = self.dropped
        return self.sending

    def sent(self, now_s: float) -> None:
        self.sending, self.failures, self._failed_s = [], 0, None
        self.dropped -= self._dropped_told
        self.sent_s = [*self.sent_s, now_s][-len(_PAUSES_S) :]

    def failed(self, now_s: float) -> None:
        self.failures, self._failed_s = self.failures + 1, now_s
        newer, self.waiting, self.sending = self.waiting, self.sending, []
        for news in newer:
            self._merge(news)

    def _pause_s(self, now_s: float) -> float:
        recent = sum(apart_s(now_s, at_s) < _HOUR_S for at_s in self.sent_s)
        pause_s = _step(_PAUSES_S, recent)
        is_urgent = any(news.urgent for news in self.waiting)
        return min(pause_s, _LONGEST_URGENT_PAUSE_S) if is_urgent else pause_s

    def _merge(self, news: News) -> None:
        for old in [old for old in self.waiting if old.key == news.key]:
            if old.subject == news.subject:
                self.waiting.remove(old)
                news = news.after(old)
            elif old.kind is Kind.REMINDER and news.kind is Kind.OVER:
                self.waiting.remove(old)  # it may name the alarm that has just cleared
        self.waiting.append(news)
        if len(self.waiting) > MOST_WAITING:
            self.waiting.remove(max(self.waiting, key=News.rank))
            self.dropped += 1


def _step(steps_s: tuple[int, ...], count: int) -> int:
    return steps_s[min(count, len(steps_s)) - 1] if count else 0
