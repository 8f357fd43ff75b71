import importlib
import sys
import time

PARTS = (
    "wellpoints",
    "diagnosis",
    "sensors",
    "sump",
    "sump_faults",
    "memory",
    "endurance",
    "flash",
    "wear",
    "replay",
    "gateway",
    "campaign",
)


def main():
    unknown = set(sys.argv[1:]) - set(PARTS)
    if unknown:
        sys.exit(f"No such part: {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    missed = []
    for part in sys.argv[1:] or PARTS:
        began = time.monotonic()
        try:
            importlib.import_module(f"bench.{part}").run()
        except SystemExit as stop:
            missed += [part] if stop.code else []
        print(f"{part}: {time.monotonic() - began:.0f} s\n", flush=True)
    sys.exit(f"Targets missed in: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
