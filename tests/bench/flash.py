"""Block reads in each tick: the whole firmware on real littlefs, aged by its own records."""

from bench.table import in_parallel, missed, show, size
from support.stations import MOST_BLOCK_READS, station
from support.whole_board import aged, new_board, released_board, updated

AGES = ((1, 7), (8, 30), (31, 60), *size((), ((61, 180), (181, 365))))
RELEASED_DAYS = size((1, 36), (1, 10, 20, 33, 36, 40))
SLACK = {}


def row(name, days):
    worst = max(day["worst"] for day in days)
    mean = sum(day["mean"] for day in days) / len(days)
    sets = sum(day["sets"] for day in days)
    return name, sets, f"{mean:.0f}", f"{worst:,}", worst <= MOST_BLOCK_READS


def from_new():
    days = aged(new_board(station("both")), AGES[-1][1])[0]
    return [row(f"Days {first} to {last}", days[first - 1 : last]) for first, last in AGES]


def updates():
    image, age, days = released_board(), 0, []
    for next_age in RELEASED_DAYS:
        image, age = aged(image, next_age - age)[2], next_age
        days += aged(updated(image, station("both")), 2)[0]
    return [row(f"Two days after updating 1.0.0, at {len(RELEASED_DAYS)} ages to day {age}", days)]


def _call(function):
    return function()


def run():
    rows = [row for rows in in_parallel(_call, (from_new, updates)) for row in rows]
    header = ("Age of the file system", "`set`s", "Mean", "Worst")
    show("Block reads in a tick, at a tick a minute", header, rows)
    return missed(rows)
