"""Every single fault of the sump on every set of sensors. ROUNDS is how often each is drawn."""

from bench.table import in_parallel, seeds, show
from support.sump_faults import FAULTS, INTAKES, SENSORS, trial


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


def run():
    rounds, rows = seeds("ROUNDS", 4), []
    for fault in FAULTS:
        cases = [(fault, s, intake, seed) for s in SENSORS for intake in INTAKES for seed in rounds]
        found = [(c[1], r) for c, r in zip(cases, in_parallel(_trial, cases), strict=True) if r]
        cells = [_cell([r for sensors, r in found if sensors == name]) for name in SENSORS]
        rows.append((fault, *cells, all(r.safe and not r.false_alarms for _, r in found)))
    title = f"The sump's single faults, worst of {len(INTAKES) * len(rounds)} runs in each cell"
    raise SystemExit(not show(title, ("", *(name.capitalize() for name in SENSORS)), rows))
