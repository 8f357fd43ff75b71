"""Every single fault of a sump, on every set of sensors, at a random time and of a random size."""

from dataclasses import dataclass
from random import Random

from support.stations import Direct, site, station
from wellpoint_host.sim.site import Event

GAUGE = "sump_level_m"
TWO, THREE = ["stop_float", "start_float"], ["stop_float", "start_float", "high_float"]
SENSORS = {
    "transmitter": (True, []),
    "two floats": (False, TWO),
    "three floats": (False, THREE),
    "both": (True, THREE),
}
INTAKES = (None, "intake_level_m", "intake_float")
FAULT_H = 24
MOST_OVER_M, MOST_DRY_S = 1.3, 2400
PUMP_ALARMS = ("start_failed:sump", "sump_not_falling")
# What any fault may bring about, and is then true.
CONSEQUENCES = ("sump_high", "sump_not_falling", "floats_disagree", "intake_low")


def _float(name, wet):
    return lambda r, h: ([Event("sensor_stuck", h, amount=wet, sensor=name)], (":" + name,))


def _gauge(kind, amount=lambda r: None):
    return lambda r, h: ([Event(kind, h, amount=amount(r), sensor=GAUGE)], (":" + GAUGE,))


def _spikes(random, at_h):
    times_h = (at_h + random.uniform(0, FAULT_H) for _ in range(6))
    return [Event("sensor_stuck", h, 10 / 3600, random.uniform(0, 8), GAUGE) for h in times_h], ()


# Each gives its events, and the endings of the alarms that name it. A storm is no fault.
FAULTS = {
    "none": lambda r, h: ([], ()),
    "a storm": lambda r, h: ([Event("sump_inflow", h, r.uniform(1, 3), r.uniform(1.5, 2.5))], ()),
    **{f"{name} open": _float(name, 0) for name in THREE},
    **{f"{name} stuck wet": _float(name, 1) for name in THREE},
    "transmitter dead": _gauge("sensor_broken"),
    "transmitter frozen": _gauge("sensor_frozen"),
    "transmitter sags": _gauge("sensor_drift", lambda r: -r.uniform(0.02, 0.2)),
    "transmitter creeps up": _gauge("sensor_drift", lambda r: r.uniform(0.02, 0.2)),
    "transmitter jumps": _gauge("sensor_offset", lambda r: r.choice((-1, 1)) * r.uniform(0.5, 2)),
    "transmitter spikes": _spikes,
    "prime lost once": lambda r, h: ([Event("sump_prime_lost", h)], ()),
    "pump gives nothing": lambda r, h: ([Event("sump_pump_fails", h)], PUMP_ALARMS),
    "valve jammed": lambda r, h: ([Event("valve_jams", h)], PUMP_ALARMS),
    "ejector blocked": lambda r, h: (
        [Event("ejector_blocked", h)],
        ("ejector_blocked", "sump_not_falling"),
    ),
}


@dataclass
class Result:
    over_m: float  # the highest level, above the start level
    dry_s: float  # with no water or no prime, in all
    named: bool | None  # None where there is nothing to name
    false_alarms: list
    about: str

    @property
    def safe(self):
        return self.over_m <= MOST_OVER_M and self.dry_s <= MOST_DRY_S


def prepare(fault, sensors, intake, seed):
    """The run, the hour of the fault, and its names; or None if that sensor is not fitted."""
    random = Random(f"{fault} {sensors} {intake} {seed}")
    has_gauge, floats = SENSORS[sensors]
    at_h = random.uniform(6, 36)
    events, names = FAULTS[fault](random, at_h)
    if any(e.sensor and e.sensor not in [*floats, GAUGE * has_gauge] for e in events):
        return None
    without = [GAUGE] * (not has_gauge) + ["intake_level_m"] * (intake != "intake_level_m")
    switches = floats + ["intake_float"] * (intake == "intake_float")
    built = station("sump", without, switches=switches, sump={"standby": True})
    inflow = {
        "mean": random.uniform(0.7, 1.05),
        "swing": random.uniform(0, 0.3),
        "highest_at_h": random.uniform(0, 24),
        "pump_flow": random.uniform(0.95, 1.1),
        "fill": random.uniform(0.2, 0.9),
    }
    return Direct(built, site("silt", *events, sump=inflow), seed=seed), at_h, names


def trial(fault, sensors, intake, seed):
    prepared = prepare(fault, sensors, intake, seed)
    if not prepared:
        return None
    run, at_h, names = prepared
    pit, events = run.run(at_h + FAULT_H).pit, run.plant.site.events
    if fault == "valve jammed" and pit.duty_valve_open():
        names = ()  # it does no harm, and only a limit switch could show it
    true = CONSEQUENCES if events else ()
    return Result(
        pit.highest_m - run.settings["sump"]["start_level_m"],
        pit.dry_s + pit.unprimed_s,
        any(alarm.endswith(names) for alarm in run.raised) if names else None,
        [alarm for alarm in run.raised if not alarm.endswith(names) and alarm not in true],
        f"at {at_h:.1f} h, {events and events[0].amount}",
    )
