import os
from concurrent.futures import ProcessPoolExecutor
from statistics import median

FIRST_SEED = 5000  # well clear of those that the tests use, and that the control was tuned on


def show(title, header, rows):
    """Print Markdown, ready for the docs. Each row ends with whether it met its targets."""
    print(f"{title}\n\n| {' | '.join(header)} | Met |\n|{'---|' * (len(header) + 1)}")
    for *cells, met in rows:
        print(f"| {' | '.join(map(str, cells))} | {'yes' if met else 'NO'} |")
    print(flush=True)
    return all(row[-1] for row in rows)


def in_parallel(function, cases):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, cases))


def seeds(variable, count):
    first = int(os.environ.get("FIRST_SEED", FIRST_SEED))
    return range(first, first + int(os.environ.get(variable, count)))


def spread(values):
    """The median and the worst, as two cells."""
    return [f"{round(value, 3):.3g}" for value in (median(values), max(values))]


def misses(values, target):
    over = 0 if target is None else sum(value > target for value in values)
    return f"{over} of {len(values)}" if over else ""
