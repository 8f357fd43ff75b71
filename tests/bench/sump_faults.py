"""Every single fault of the sump on every set of sensors."""

from bench.table import in_parallel, seeds, show, size
from support.sump_faults import FAULTS, INTAKES, SENSORS, trial

SLACK = {"metres over": 0.1, "minutes dry": 5}


def _trial(case):
    return trial(*case)


def _cell(results):
    """The highest level, the longest time dry, and how many were named or falsely alarmed."""
    if not results:
        return ""
    over_m, dry_s = max(r.over_m for r in results), max(r.dry_s for r in results)
    words = [f"{over_m:+.1f} m", f"{dry_s / 60:.0f} min"]
    named = [result.named for result in results if result.named is not None]
    words += [f"named {sum(named)}/{len(named)}"] * (not all(named))
    words += [f"unsafe {sum(not r.safe for r in results)}"] * any(not r.safe for r in results)
    false = sum(bool(result.false_alarms) for result in results)
    return ", ".join(words + [f"false alarm {false}"] * bool(false))


def _figures(result):
    return {
        "metres over": result.over_m,
        "minutes dry": result.dry_s / 60,
        "unnamed": result.named is False,
        "false alarms": len(result.false_alarms),
    }


def run():
    rounds, rows, results = seeds(size(1, 2)), [], {}
    for number, fault in enumerate(FAULTS):
        intakes = size([list(INTAKES)[number % len(INTAKES)]], INTAKES)
        cases = [(fault, s, intake, seed) for s in SENSORS for intake in intakes for seed in rounds]
        found = {c: r for c, r in zip(cases, in_parallel(_trial, cases), strict=True) if r}
        cells = [_cell([r for case, r in found.items() if case[1] == name]) for name in SENSORS]
        rows.append((fault, *cells, all(r.safe and not r.false_alarms for r in found.values())))
        results |= {", ".join(map(str, case)): _figures(r) for case, r in found.items()}
    title = f"The sump's single faults, worst of {len(intakes) * len(rounds)} runs in each cell"
    show(title, ("", *(name.capitalize() for name in SENSORS)), rows)
    return results
