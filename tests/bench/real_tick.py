"""The whole firmware at the board's own tick, with its chips and drive. Long steps hide timing."""

from random import Random

from bench.table import first_seed, in_parallel, show
from support.stations import quick_site, station
from wellpoint_host.sim.session import Session
from wellpoint_host.sim.site import Event

TICK_S = 0.25
DRY_H, WATCHED_H = 6, 1.5  # at long steps until the fault, and then at the real tick
WELL = "well_depth_m"
SLACK = {"minutes to the alarm": 3, "metres short": 0.03}
STORM = Event("storm", DRY_H, amount=2000)  # more than the unit can draw


def _dropouts(sensor):
    """The contact is open for half a second to five, about once a minute."""
    random = Random(first_seed())
    starts_h = (DRY_H + random.uniform(0, WATCHED_H) for _ in range(90))
    return [
        Event("sensor_broken", h, random.uniform(0.5, 5) / 3600, sensor=sensor) for h in starts_h
    ]


# The events, and the alarms that they must raise. Any other is false.
CASES = {
    "Nothing happens": ([], ()),
    "A cloudburst": ([STORM], ("water_rising",)),
    "The same, with a loose contact on the well": (
        [STORM, *_dropouts(WELL)],
        ("water_rising", f"loose_contact:{WELL}"),
    ),
    "A loose contact on the vacuum gauge": (_dropouts("vacuum_kpa"), ("loose_contact:vacuum_kpa",)),
    "The probe is lifted for ten minutes": (
        [Event("sensor_offset", DRY_H + 0.1, 1 / 6, 2, WELL)],
        (),
    ),
    "The probe slips by 0.4 m": (
        [Event("sensor_offset", DRY_H, amount=0.4, sensor=WELL)],
        (f"sensor_suspect:{WELL}",),
    ),
    "The drive has no supply for five minutes": (
        [Event("drive_power_cut", DRY_H, 1 / 12)],
        ("pump_stopped",),
    ),
}


def measure(name):
    events, wanted = CASES[name]
    with Session(station(), quick_site(*events), first_seed(), 10) as session:
        session.run(DRY_H - 0.05)
        session.step_s, trench, short_m = TICK_S, session.plant.trench, 0.0
        while trench.time_h < DRY_H + WATCHED_H:
            session.step()
            short_m = max(short_m, trench.short_m())
    first_h = session.raised.get(wanted[0], trench.time_h) if wanted else DRY_H
    return {
        "minutes to the alarm": 60 * (first_h - DRY_H),
        "metres short": short_m,
        "alarms missed": len(set(wanted) - set(session.raised)),
        "false alarms": len(set(session.raised) - set(wanted)),
        "alarms": list(session.raised),
    }


def run():
    results = dict(zip(CASES, in_parallel(measure, CASES), strict=True))
    rows = [
        (
            name,
            ", ".join(f"`{alarm}`" for alarm in found["alarms"]) or "none",
            f"{found['minutes to the alarm']:.1f}" if CASES[name][1] else "",
            f"{found['metres short']:.2f}",
            not found["alarms missed"] + found["false alarms"],
        )
        for name, found in results.items()
    ]
    show("At a tick of 250 ms", ("", "Alarms", "Minutes to the first", "Metres short"), rows)
    return results
