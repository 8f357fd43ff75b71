"""The live settings: those flashed with the firmware, under the changes made on site.

Only the changes are stored, so an update keeps them and a damaged file still leaves a station.
Checking takes half a second on the board, so a change has two halves. The `propose` methods check
it and alter nothing, on the console's thread. The rest carry it out, on the control thread.
"""

import json

from wellpoint import schema
from wellpoint.storage.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Json, Steps, Values
    from wellpoint.shapes.settings import Station
    from wellpoint.storage.files import Files

# The undo steps are in RAM for good, so both their number and their size are limited.
_UNDO_STEPS = 8
_UNDO_BYTES = 1500


class Change:
    """A change that has been checked. `old` has what its `values` replace."""

    def __init__(
        self, values: "Values", old: "Values", saved: "Station", undo: "list[Values]"
    ) -> None:
        self.values, self.old, self.saved, self.undo = values, old, saved, undo
        self.with_trial: Station | None = None  # the same settings, under a trial that goes on
        self.steps = int(old != values)  # what it adds to the steps that can be undone


class Settings:
    """`live` is replaced, never changed in place. `recovered` says that changes were lost.

    `steps_in_trial` counts the changes that are later than the trial, and so are undone before it.
    """

    def __init__(self, flashed: "Station", files: "Files", ignore_changes: bool = False) -> None:
        self._record = Record(files, "settings")
        stored = self._record.load()
        self.changes: Values = stored.get("changes", {})
        self._undo: list[Values] = stored.get("undo", [])
        self.trial: Values = {}  # values that are live, but not saved
        self.steps_in_trial = 0
        self._saved = self.live = flashed
        self.recovered = self._record.damaged
        if self.changes and not ignore_changes:
            self._restore()
            self.live = self._saved

    def get(self, key: str) -> object:
        return _look_up(self.live, key)

    def propose(self, values: "Values") -> Change:
        """All or nothing: a value that does not fit raises ValueError."""
        old = {key: _look_up(self._saved, key) for key in values}
        undo = self._undo[1 - _UNDO_STEPS :] + [old] if old != values else self._undo
        while len(undo) > 1 and len(json.dumps(undo)) > _UNDO_BYTES:
            undo = undo[1:]
        change = Change(values, old, _changed(self._saved, values), undo)
        still_on_trial = {key: value for key, value in self.trial.items() if key not in values}
        if still_on_trial:
            change.with_trial = _changed(change.saved, still_on_trial)
        return change

    def propose_undo(self) -> Change:
        if not self._undo:
            raise ValueError("nothing to undo")
        change = self.propose(self._undo[-1])
        change.undo, change.steps = self._undo[:-1], -1
        return change

    def propose_trial(self, values: "Values") -> "Station":
        """The settings as they would be with these values, in place of any other trial."""
        return _changed(self._saved, values)

    def commit(self, change: Change) -> "Steps":
        """Nothing is altered until the change is on flash."""
        changes = dict(self.changes)
        changes.update(change.values)
        yield from self._record.save({"changes": changes, "undo": change.undo})
        self._saved, self.changes, self._undo = change.saved, changes, change.undo
        if self.trial and change.with_trial:
            self.live = change.with_trial
            self.steps_in_trial = min(self.steps_in_trial + change.steps, len(change.undo))
        else:
            self.live, self.trial = change.saved, {}

    def start_trial(self, values: "Values", proposed: "Station") -> None:
        self.live, self.trial, self.steps_in_trial = proposed, values, 0

    def end_trial(self) -> "Values":
        """Returns the values that are back in force."""
        old = {key: _look_up(self._saved, key) for key in self.trial}
        self.live, self.trial = self._saved, {}
        return old

    def _restore(self) -> None:
        try:
            self._saved = _changed(self._saved, self.changes)
        except ValueError:  # a new station file or an older release: keep all that still fits
            left = sorted(self.changes)
            for key in left + left:  # twice, since one change may only fit after another
                try:
                    self._saved = _changed(self._saved, {key: self.changes[key]})
                    left = [other for other in left if other != key]
                except ValueError:
                    pass
            self.recovered = self.recovered or bool(left)


def _look_up(settings: "Station", key: str) -> object:
    table, name = schema.locate(settings, key)
    if table is None or name not in table or isinstance(table[name], dict):
        if key.split(".")[0] in settings or key.split(".")[0] not in schema.PARTS:
            schema.find(key, settings)  # raises for a typo
        raise ValueError(f"{key} is not fitted here; add it to the station file and flash")
    return table[name]


def _changed(settings: "Station", values: "Values") -> "Station":
    """A checked copy, which shares every table that is left alone."""
    result: Json = dict(settings)
    for key, value in values.items():
        if value != _look_up(settings, key) and schema.find(key)[1] in schema.WIRING_KINDS:
            raise ValueError(f"{key} is wiring; change it in the station file and flash")
        table, path = result, key.split(".")
        for name in path[:-1]:
            table[name] = dict(table[name])
            table = table[name]
        table[path[-1]] = value
    schema.complete(result)
    return result  # type: ignore[return-value]  # it has just been checked
