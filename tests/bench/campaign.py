from bench.table import in_parallel, seeds, show, size
from support.campaign import violations

SLACK = {}


def run():
    drawn = seeds(size(24, 200))
    found = dict(zip(drawn, in_parallel(violations, drawn), strict=True))
    failed = [seed for seed in drawn if found[seed]]
    for seed in failed:
        print(f"seed {seed}: {'; '.join(found[seed])}")
    show("Fault campaign", ("Seeds", "With a violation"), [(len(drawn), len(failed), not failed)])
    return {f"seed {seed}": {"violations": len(found[seed])} for seed in drawn}
