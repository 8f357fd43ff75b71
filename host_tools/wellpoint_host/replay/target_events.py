"""What a journal's events say of each target setting, and since when."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import isnan, nan

from wellpoint_host.files.journal_file import Event

MAIN = "target_depth_m"
KEYS = (MAIN, "well2_target_m", "well3_target_m")  # 0 in the last two means the same as MAIN
CARRIED = "still: "  # before an event that a cut journal repeats from before its first row

_UPDATE_TAKES_S = 300  # from the boot of the new firmware until `flash` has written its notes
_KEY = rf"wellpoint\.({'|'.join(KEYS)})"
_METRES = r"([0-9]{1,2}(?:\.[0-9]+)?)"
CHANGE = re.compile(
    rf"(?:{CARRIED})?(set|undo:|trial|trial ended:|was|target) {_KEY} = {_METRES}", re.ASCII
)
UPDATE = re.compile(rf"note: update: {_KEY} {_METRES} -> {_METRES}", re.ASCII)


@dataclass
class History:
    """One setting's values. A NaN among the steps stands for `first_m`, which may come later."""

    first_m: float = nan
    steps: list[tuple[float, float]] = field(default_factory=list)  # when, and the new value
    _saved_m: float = nan
    _undo_m: list[float] = field(default_factory=list)
    _on_trial: bool = False

    def take(self, verb: str, at_s: float, value_m: float) -> None:
        if verb in ("was", "target"):
            self._stated(value_m)
        elif verb == "trial":
            self._on_trial = True
        elif verb == "set":
            self._undo_m.append(self._saved_m)
            self._saved_m, self._on_trial = value_m, False
        else:  # an undo, or the end of a trial: an older value is back
            if not self._on_trial:
                self._saved_m = self._undo_m.pop() if self._undo_m else value_m
            self._on_trial = False
            self._stated(value_m)
        self.steps.append((at_s, value_m))

    def boot(self, at_s: float) -> None:
        """A trial does not outlast a reset."""
        if self._on_trial:
            self._on_trial = False
            self.steps.append((at_s, self._saved_m))

    def update(self, at_s: float, old_m: float, new_m: float) -> None:
        """Take the note that `flash` writes after an update.

        The new firmware has stated its target by then, so only this note gives the one before.
        """
        if not self.steps or self.steps[0][0] > at_s - _UPDATE_TAKES_S:
            self.first_m = old_m
        self._saved_m = new_m
        self.steps.append((at_s, new_m))

    def _stated(self, value_m: float) -> None:
        if self._on_trial:
            return
        if isnan(self._saved_m) and isnan(self.first_m):
            self.first_m = value_m
        self._saved_m = value_m


def histories(placed: Iterable[tuple[float, Event]]) -> dict[str, History]:
    """From events in the order that they happened, each with its moment."""
    found = {key: History() for key in KEYS}
    events = list(placed)
    for index, (at_s, event) in enumerate(events):
        if event.text.startswith("boot "):
            for history in found.values():
                history.boot(at_s)
        elif match := UPDATE.fullmatch(event.text):
            found[match[1]].update(at_s, float(match[2]), float(match[3]))
        elif match := CHANGE.fullmatch(event.text):
            found[match[2]].take(match[1], at_s, float(match[3]))
            if (match[1], match[2]) == ("target", MAIN):
                # The other wells' targets follow at once, but only those that are not 0.
                following = " ".join(e.text for _, e in events[index + 1 : index + len(KEYS)])
                for key in KEYS[1:]:
                    if f"target wellpoint.{key} " not in following:
                        found[key].take("target", at_s, 0.0)
    return found
