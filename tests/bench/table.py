"""What the parts share: sizes and seeds, workers, and tables."""

import os
from concurrent.futures import ProcessPoolExecutor
from statistics import median

BASELINE_SEED = 5000  # well clear of those that the tests use, and that the control was tuned on


def size(quick, long):
    """`make bench` takes the first, and `make figures` the second."""
    return long if os.environ.get("BENCH_LONG") else quick


def first_seed():
    return int(os.environ.get("FIRST_SEED", BASELINE_SEED))


def seeds(count):
    return range(first_seed(), first_seed() + count)


def in_parallel(function, cases):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, cases))


def on_held_sites(measure, count):
    """By seed. A site whose target nothing can hold gives no result, and the next is drawn."""
    results, seed = {}, first_seed()
    while len(results) < count:
        drawn = range(seed, seed + count - len(results))
        found = zip(drawn, in_parallel(measure, drawn), strict=True)
        results |= {seed: result for seed, result in found if result}
        seed = drawn.stop
    return results


def show(title, header, rows):
    """Print Markdown, ready for the docs. Each row ends with whether it met its targets."""
    print(f"{title}\n\n| {' | '.join(header)} | Met |\n|{'---|' * (len(header) + 1)}")
    for *cells, met in rows:
        print(f"| {' | '.join(map(str, cells))} | {'yes' if met else 'NO'} |")
    print(flush=True)


def missed(rows):
    """The results of a table whose rows can only be met or missed."""
    return {row[0]: {"missed": not row[-1]} for row in rows}


def spread(values):
    """The median and the worst, as two cells."""
    return [f"{round(value, 3) + 0:.3g}" for value in (median(values), max(values))]


def misses(values, target):
    over = 0 if target is None else sum(value > target for value in values)
    return f"{over} of {len(values)}" if over else ""
