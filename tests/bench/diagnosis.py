"""Ordinary life and slow faults, on random sites of both kinds."""

from functools import partial

from bench.table import misses, on_held_sites, show, size, spread
from support.site_events import trials

SITES = {"layered": size(5, 20), "plain": size(4, 40)}
SLACK = {"energy": 0.02, "power": 0.15, "hours wet": 0.5, "metres short": 0.05}
SLACK |= {"hours to name it": 4, "metres too deep": 0.15, "warnings": 1}
MOST_ENERGY, MOST_WET_H, MOST_DOUBTED = 1.05, 0.5, 0.1
DRIFT_NAMED_H, DRIFT_SHORT_M = 24, 0.25


def _count(runs, figure):
    return sum(bool(run[figure]) for run in runs)


def _healthy(name, runs):
    energy, wet_h = [run["energy"] for run in runs], [run["hours wet"] for run in runs]
    false, true, doubts = (
        _count(runs, f) for f in ("false calls", "calls for wet ground", "doubts")
    )
    cells = (
        *spread(energy),
        misses(energy, MOST_ENERGY),
        spread(wet_h)[1],
        misses(wet_h, MOST_WET_H),
    )
    met = max(energy) <= MOST_ENERGY and max(wet_h) <= MOST_WET_H and not false + true
    return name, len(runs), false, true, doubts, *cells, met and doubts <= MOST_DOUBTED * len(runs)


def _drift(name, runs):
    named_h, short_m = ([run[f] for run in runs] for f in ("hours to name it", "metres short"))
    late, short = misses(named_h, DRIFT_NAMED_H), misses(short_m, DRIFT_SHORT_M)
    return name, len(runs), *spread(named_h), late, *spread(short_m), short, not (late or short)


def _fault(name, runs):
    wet_h = [run["hours wet"] for run in runs]
    deep = spread([run["metres too deep"] for run in runs])
    named = len(runs) - _count(runs, "unnamed")
    cells = sum(h > MOST_WET_H for h in wet_h), f"{sum(wet_h) / len(runs):.2f}", f"{max(wet_h):.1f}"
    return name, len(runs), named, *cells, *deep, max(wet_h) <= MOST_WET_H


def run():
    results, groups = {}, {}
    for kind, count in SITES.items():
        for seed, site in on_held_sites(partial(trials, kind), count).items():
            for name, figures in site.items():
                results[f"{kind} {seed}: {name}"] = figures
                groups.setdefault((name, kind), []).append(figures)

    def rows(make, *starts):
        chosen = sorted(key for key in groups if key[0].startswith(starts))
        return [make(f"{name}; {kind}".capitalize(), groups[name, kind]) for name, kind in chosen]

    header = ("", "Sites", "False calls", "Calls for wet ground", "Doubts", "Energy: median")
    header += ("Worst", "Missed", "Most hours wet", "Missed")
    show("Healthy sites", header, rows(_healthy, "quiet", "life"))
    header = ("", "Sites", "Hours to a doubt: median", "Worst", "Missed", "Metres short: median")
    show("A probe that drifts", (*header, "Worst", "Missed"), rows(_drift, "well drifts"))
    header = ("", "Sites", "Named", "Wet over 0.5 h", "Hours wet: mean", "Worst")
    header += ("Metres too deep: median", "Worst")
    show("Other faults", header, rows(_fault, "well silts", "well leaps", "gauge"))
    return results
