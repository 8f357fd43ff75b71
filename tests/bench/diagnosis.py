"""Ordinary days and slow faults, on the random sites. CASES is how many sites are drawn."""

from bench.table import in_parallel, seeds, show, spread
from support.site_events import FAULTS, ORDINARY, trial


def _all_kinds(case):
    seed, few = case
    return {kind: trial(kind, seed, few) for kind in ORDINARY | FAULTS}


def _row(kind, results):
    named = f"{sum(r.named for r in results)}" if kind in FAULTS else ""
    met = sum(result.met for result in results)
    energy, wet = spread([r.energy for r in results]), spread([r.wet_h for r in results])
    alarms = spread([len(result.alarms) for result in results])
    return kind, *energy, *wet, *alarms, named, f"{met} of {len(results)}", met == len(results)


def run():
    header = (
        "",
        "Energy: median",
        "Worst",
        "Hours wet: median",
        "Worst",
        "Alarms: median",
        "Worst",
    )
    header += ("Named", "Within the targets")
    met = {}
    for few, sensors in ((False, "every sensor"), (True, "vacuum and levels only")):
        sites = in_parallel(_all_kinds, [(seed, few) for seed in seeds("CASES", 50)])
        rows = [_row(kind, [s[kind] for s in sites if s[kind]]) for kind in ORDINARY | FAULTS]
        met[few] = show(f"With {sensors}: median and worst, beside the depth loop", header, rows)
    raise SystemExit(not met[False])
