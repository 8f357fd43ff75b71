"""What a journal's earlier events leave standing: alarms, the mode and the targets."""

from dataclasses import replace
from math import isnan

import numpy as np

from wellpoint_host.files.journal_file import SIMULATED, Event, Journal
from wellpoint_host.replay.episodes import Episodes
from wellpoint_host.replay.period import Period
from wellpoint_host.replay.target_events import CARRIED, histories


def mode(earlier: list[Event]) -> Event | None:
    """The order that keeps the station out of auto, if one does."""
    off = hand = None
    for event in earlier:
        text = event.text.removeprefix(CARRIED)
        if text.startswith("mode hand"):
            hand = event
        elif text.startswith("mode "):
            off, hand = event if text == "mode off" else None, None
        elif text.startswith(("hand timed out", "boot ")):
            hand = None
    return hand or off


def cut(journal: Journal, period: Period, carry: bool) -> Journal:
    """With `carry`, it opens with what was standing, so that it can be read by itself."""
    if not period.asked:
        return journal
    events, rows_s = journal.events, journal.columns["t_s"]
    times = np.append(journal.columns["time"], [event.time for event in events])
    seconds = np.append(rows_s, [event.t_s for event in events])
    order = np.argsort(seconds, kind="stable")
    inside = order[period.rows(times[order], "the station's journal")]
    first_s, last_s = seconds[inside[[0, -1]]].tolist()
    rows = (first_s <= rows_s) & (rows_s <= last_s)
    kept = [event for event in events if first_s <= event.t_s <= last_s]
    if carry:
        texts = _standing([event for event in events if event.t_s < first_s])
        kept[:0] = [Event(float(times[inside[0]]), first_s, text) for text in texts]
    columns = {name: values[rows] for name, values in journal.columns.items()}
    return replace(journal, columns=columns, events=kept)


def _standing(earlier: list[Event]) -> list[str]:
    episodes = Episodes()
    for event in earlier:
        if event.text.startswith("boot "):
            episodes.close(event.t_s, cleared=True)
        episodes.take(event.text, event.t_s, event.time)
    texts = [f"raised {episode.name}" for episode in episodes.all if not episode.cleared]
    if order := mode(earlier):
        texts.append(order.text)
    for key, history in histories((event.t_s, event) for event in earlier).items():
        last_m = history.steps[-1][1] if history.steps else 0
        last_m = history.first_m if isnan(last_m) else last_m
        if last_m > 0:
            texts.append(f"target wellpoint.{key} = {last_m:g}")
    marks = [event.text for event in earlier if event.text == SIMULATED]
    return marks + [CARRIED + text for text in texts]
