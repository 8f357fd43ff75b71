import os

from bench.table import in_parallel, show
from support.campaign import violations


def run():
    seeds = range(int(os.environ.get("SEEDS", "1000")))
    failed = {
        s: found for s, found in zip(seeds, in_parallel(violations, seeds), strict=True) if found
    }
    for seed, found in failed.items():
        print(f"seed {seed}: {'; '.join(found)}")
    row = len(seeds), len(failed), not failed
    raise SystemExit(not show("Fault campaign", ("Seeds", "With a violation"), [row]))
