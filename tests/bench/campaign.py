from bench.table import in_parallel, seeds, show
from support.campaign import violations


def run():
    drawn = seeds("SEEDS", 1000)
    failed = {
        s: found for s, found in zip(drawn, in_parallel(violations, drawn), strict=True) if found
    }
    for seed, found in failed.items():
        print(f"seed {seed}: {'; '.join(found)}")
    row = len(drawn), len(failed), not failed
    raise SystemExit(not show("Fault campaign", ("Seeds", "With a violation"), [row]))
