"""Finding the header among title rows, and with it the separator and each column's place."""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from wellpoint_host.files.table_file.cells import LineError, key, quote, unit

TIME = "time"
SEARCHED_LINES = 200

_SEPARATORS = ",;\t|"
_STAMP_KEYS = ("datetime", "timestamp", "dateandtime", "датавремя", "датаивремя")
_DATE_KEYS = ("date", "дата")
_CLOCK_KEYS = ("time", "clock", "localtime", "время", "час")
# A row of units that names one of these contradicts any column named for another.
_UNITS = "kpa mpa pa bar mbar psi m cm mm ft m3h m3s ls lmin gpm kw w hp hz rpm s min h c f"


@dataclass
class Header:
    line: int
    separator: str
    cells: list[str]
    places: dict[str, list[int]]  # a date and a time of day may stand in two columns

    def others(self) -> list[str]:
        used = {place for places in self.places.values() for place in places}
        return [c.strip() for i, c in enumerate(self.cells) if i not in used and c.strip()]


def find(lines: Sequence[str], names: Collection[str]) -> Header:
    """The row that names most of the wanted columns; failing that, the likeliest header."""
    hint = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    separators = (hint[1] if hint and hint[1] not in '"\r' else "") + _SEPARATORS
    candidates = []
    for separator in separators:
        rows = [_split(line, separator) for line in lines]
        for number, (cells, below) in enumerate(pairwise([*rows, []]), 1):
            candidates.append(Header(number, separator, cells, _places(cells, below, names)))
    header = max(candidates, key=_rank)
    for name, places in header.places.items():
        if name != TIME and len(places) > 1:
            raise LineError(header.line, f"two columns are named {name}. Rename or delete one.")
    if header.line < len(lines):
        _check_units(header, _split(lines[header.line], header.separator))
    return header


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        return []


def _rank(header: Header) -> tuple[int, bool, int, int]:
    words = 0 if header.places else sum(cell[:1].isalpha() for cell in header.cells)
    is_comment = "".join(header.cells).startswith("#")
    return len(header.places), not is_comment, words, -header.line


def _places(cells: list[str], below: list[str], names: Collection[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    wanted = {key(name): name for name in names if name != TIME}
    keys = [key(cell) for cell in cells]
    for place, (top, under) in enumerate(zip_longest(keys, below[: len(keys)], fillvalue="")):
        # The unit may stand in a row of its own.
        if top and (name := wanted.get(top) or wanted.get(top + key(under))):
            places.setdefault(name, []).append(place)
    if TIME in names:
        # "Time (local)" is still the time, but "Time (s)" is not a date.
        bare = [key(re.sub(r"[(\[].{3,}", "", cell)) for cell in cells]
        stamp, date, clock = (
            [place for place, name in enumerate(bare) if name in group][:1]
            for group in (_STAMP_KEYS, _DATE_KEYS, _CLOCK_KEYS)
        )
        if found := (date + clock if date and clock else stamp or date or clock):
            places[TIME] = found
    return places


def _check_units(header: Header, below: list[str]) -> None:
    for name, (place, *_) in header.places.items():
        given = key(below[place]) if place < len(below) and name != TIME else ""
        if given in _UNITS.split() and given != unit(name):
            raise LineError(
                header.line + 1,
                f"{name} is marked as {quote(below[place])}. Convert it to the unit in its name.",
            )
