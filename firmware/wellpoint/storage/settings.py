"""The live settings: those flashed with the firmware, under the changes made on site.

Only the changes are stored, so an update keeps them and a damaged file still leaves a station.
"""

import json

from wellpoint import schema
from wellpoint.storage.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.storage.files import Files

_UNDO_STEPS = 8
_UNDO_BYTES = 1500


class Settings:
    """`live` is replaced, never changed in place. `recovered` says that changes were lost."""

    def __init__(self, flashed: "Table", files: "Files", ignore_changes: bool = False) -> None:
        self._record = Record(files, "settings")
        stored = self._record.load()
        self.changes: Table = stored.get("changes", {})
        self._undo: list[Table] = stored.get("undo", [])
        self._before_trial: Table = {}
        self.live, self.recovered = flashed, self._record.damaged
        if self.changes and not ignore_changes:
            self._restore()

    def get(self, key: str) -> object:
        table, name = schema.locate(self.live, key)
        if table is None or name not in table or isinstance(table[name], dict):
            schema.find(key, self.live)  # raises for a typo
            raise ValueError(f"{key} is not fitted here; add it to the station file and flash")
        return table[name]

    def set(self, values: "Table") -> "Table":
        """All or nothing. Returns what the values were."""
        old = {key: self._before_trial.get(key, self.get(key)) for key in values}
        undo = self._undo[1 - _UNDO_STEPS :] + [old] if old != values else self._undo
        while len(undo) > 1 and len(json.dumps(undo)) > _UNDO_BYTES:
            undo = undo[1:]
        self._commit(values, undo)
        return old

    def undo(self) -> "Table":
        if self._before_trial:
            return self.end_trial()
        if not self._undo:
            raise ValueError("nothing to undo")
        old = self._undo[-1]
        self._commit(old, self._undo[:-1])
        return old

    def start_trial(self, key: str, value: object) -> None:
        """A change that is not stored. It replaces any other trial."""
        self.get(key)
        before, steady = self._before_trial, self._with(self.live, self._before_trial)
        table, name = schema.locate(steady, key)
        self.live = self._with(steady, {key: value})
        before.clear()
        before[key] = (table or {})[name]

    def end_trial(self) -> "Table":
        old, self._before_trial = self._before_trial, {}
        self.live = self._with(self.live, old)
        return old

    def trial(self) -> "Table":
        return {key: self.get(key) for key in self._before_trial}

    def _commit(self, values: "Table", undo: "list[Table]") -> None:
        trial = {key: old for key, old in self._before_trial.items() if key not in values}
        live = self._with(self.live, values)
        if trial:  # they must be valid once the trial has ended, too
            self._with(live, trial)
        changes = dict(self.changes)
        changes.update(values)
        self._record.save({"changes": changes, "undo": undo})
        self.live, self.changes, self._undo, self._before_trial = live, changes, undo, trial

    def _restore(self) -> None:
        try:
            self.live = self._with(self.live, self.changes)
        except ValueError:  # a new station file or an older release: keep all that still fits
            left = sorted(self.changes)
            for key in left + left:
                try:
                    self.live = self._with(self.live, {key: self.changes[key]})
                    left = [other for other in left if other != key]
                except ValueError:
                    pass
            self.recovered = self.recovered or bool(left)

    def _with(self, settings: "Table", values: "Table") -> "Table":
        """A checked copy, which shares every table that is left alone."""
        result = dict(settings)
        for key, value in values.items():
            old = self.get(key)
            if value != old and schema.find(key)[1] == "wiring":
                raise ValueError(f"{key} is wiring; change it in the station file and flash")
            table, path = result, key.split(".")
            for name in path[:-1]:
                table[name] = dict(table[name])
                table = table[name]
            table[path[-1]] = value
        schema.complete(result)
        return result
