"""Weeks in 32-bit floats, through the wrap of the tick counter."""

from bench.table import missed, show, size
from support import single_precision
from support.stations import site, station

DAYS = size(13, 60)
SLACK = {}


def run():
    built = station("both", drive={"profile": "danfoss-fc202"})  # it reports its power
    with single_precision.session(built, site(), step_s=10) as session:
        session.run(24 * DAYS)
    trench, pit, memory = (
        session.plant.trench,
        session.plant.pit,
        session.board.loop.recorder.memory,
    )
    jets, sump = memory["wellpoint"]["totals"], memory["sump"]["totals"]
    pairs = {
        "Station hours": (memory["now_s"] / 3600, 24 * DAYS),
        "Wellpoint kWh": (jets["wh"] / 1000, trench.kwh),
        "Wellpoint m³": (jets["litres"] / 1000, trench.pumped_m3),
        "Sump run hours": (sump["run_s"] / 3600, pit.run_h),
        "Sump starts": (sump["starts"], len(pit.start_times_h)),
    }
    rows = [
        (name, f"{a:.1f}", f"{b:.1f}", abs(a / b - 1) < 0.005) for name, (a, b) in pairs.items()
    ]
    rows.append(("Alarms", ", ".join(session.raised) or "none", "", not session.raised))
    rows.append(("Hours wet", "", f"{trench.wet_h:.1f}", trench.wet_h <= 0.5))
    show(f"{DAYS} days", ("", "Firmware", "Simulator"), rows)
    return missed(rows)
