"""Seeded faults on the whole firmware.

To replay one: PYTHONPATH=tests python -m support.campaign SEED
"""

import sys
from random import Random

from support.stations import quick_site, station
from wellpoint_host.sim.session import Session
from wellpoint_host.sim.site import Event, Schedule
from wellpoint_host.sim.trench import Trench

HOURS = 7
FAULTS_END_H = 4.5
PROFILES = ("lenze-smd", "lenze-smd", "abb-acs580", "danfoss-fc202", "delta-ms300", "analog")
BOARDS = ("esp32-devkit", "esp32-wrover", "kincony-kc868-a6", "waveshare-s3-relay-6ch")
FRAMES = ("frames_corrupt", "frames_late", "frames_split", "frames_echoed", "frames_missing")
I2C = ("i2c_errors", "i2c_stuck")
STOPS_THE_PUMP = ("drive_power_cut", "power_cut", "emergency_stop", "tank_leak")
MAY_REMAIN = ("unexpected_reset", "clock_invalid", "dry_pump", "sump_high")


def scenario(seed):
    random = Random(seed)
    kind, profile = random.choice(("wellpoint", "wellpoint", "both")), random.choice(PROFILES)
    board = random.choice(BOARDS[:3] if kind == "both" else BOARDS)
    without = random.choice(((), (), ("nozzle_kpa", "discharge_m3h")))
    switches = ["estop", "drive_fault"] if profile == "analog" else ["estop"]
    built = station(kind, without, switches=switches, board=board, drive={"profile": profile})
    events = [_sensor_fault(random, built.settings["sensors"])] if random.random() < 0.7 else []
    events += [_other_fault(random) for _ in range(random.randint(2, 6))]
    events += [
        _ordinary_life(random, built.settings["sensors"]) for _ in range(random.randint(0, 2))
    ]
    ground = {"specific_yield": random.uniform(0.012, 0.02)}
    site = quick_site(*events, ground=ground, sump={"fill": random.random()})
    return built, site, random.choice((5, 10, 10, 10))


def _window(random, longest_h):
    length_h = random.uniform(0.02, longest_h)
    return random.uniform(0, FAULTS_END_H - length_h), length_h


def _sensor_fault(random, sensors):
    name = random.choice(sorted(sensors))
    kind, amount = random.choice(
        (
            ("sensor_broken", None),
            ("sensor_stuck", None),
            ("sensor_stuck", random.uniform(*sensors[name]["range"])),
            ("sensor_noisy", random.uniform(0.01, 0.2)),
            ("sensor_frozen", None),
            ("sensor_drift", random.uniform(-0.005, 0.005) * max(sensors[name]["range"])),
        )
    )
    return Event(kind, *_window(random, 2), amount, name)


def _ordinary_life(random, sensors):
    name = random.choice(sorted(sensors))
    meter = "discharge_m3h" if "discharge_m3h" in sensors else "vacuum_kpa"
    return random.choice(
        (
            Event("tide", amount=random.uniform(0.2, 1)),
            Event("storm", *_window(random, 2), random.uniform(10, 40)),
            Event("header", random.uniform(0, FAULTS_END_H), amount=random.uniform(0.6, 1.8)),
            Event("air_gulps", amount=random.uniform(0.3, 1)),
            Event("sensor_damped", amount=random.uniform(1, 10), sensor=name),
            Event("sensor_coarse", amount=0.002 * max(sensors[name]["range"]), sensor=name),
            Event("sensor_cut_off", amount=random.uniform(1, 5), sensor=meter),
            Event("sensor_offset", *_window(random, 0.3), random.uniform(0.5, 5), "well_depth_m"),
        )
    )


def _other_fault(random):
    kind, longest_h, amount = random.choice(
        (
            *((kind, 1, random.choice((random.random(), 1))) for kind in FRAMES),
            ("i2c_errors", 1, random.uniform(0, 0.15)),
            ("i2c_errors", 0.05, 1),
            ("i2c_stuck", 0.05, None),
            ("drive_trip", 0.02, None),
            ("drive_power_cut", 0.2, None),
            ("power_cut", 0.2, None),
            ("emergency_stop", 0.2, None),
            ("tank_leak", 0.2, 100),
            ("soft_reset", 0.02, random.randrange(30)),
            ("watchdog_reset", 0.02, random.randrange(30)),
            ("clock_jump", 0.02, random.choice((-1, 1)) * 10 ** random.uniform(2, 7.5)),
            ("clock_stops", 0.02, None),
            ("flash_full", 2, None),
        )
    )
    return Event(kind, *_window(random, longest_h), amount)


def violations(seed, watch=None):
    built, site, step_s = scenario(seed)
    found, outages = {}, []
    with Session(built, site, seed, step_s) as session:
        plant, guard = session.plant, _Safety(session)
        while plant.time_s < HOURS * 3600:
            events = plant.schedule.active
            session.step()
            for text in guard.check(events):
                found.setdefault(text, plant.time_s / 3600)
            outages.append(guard.forced_hz(events))
            if watch:
                watch(session)
        for text in _progress(session, outages):
            found.setdefault(text, HOURS)
    return [f"{text} at {hour:.2f} h" for text, hour in found.items()]


class _Safety:
    def __init__(self, session):
        self.session = session
        self.stopped_s = self.dry_s = self.last_dry_s = 0.0
        self.cut_off = self.blinded = False

    def check(self, events):
        session, plant = self.session, self.session.plant
        limits, drive, relays = plant.settings["drive"], session.rig.drive, session.rig.relays()
        if session.hz and not limits["min_hz"] <= session.hz <= limits["max_hz"]:
            yield "frequency out of bounds"
        if drive.hz > limits["max_hz"] + 0.1:
            yield "the motor ran too fast"
        if session.longest_tick_ms > 5000:
            yield "a tick came near the watchdog"
        if any(name.startswith("software_fault") for name in session.alarms):
            yield "software fault"
        blind = any(kind in events for kind in I2C) or "power_cut" in events or not session.up
        self.stopped_s = self.stopped_s + 1 if "emergency_stop" in events and not blind else 0
        if self.stopped_s and (session.hz or relays["drive_enable"] or relays.get("sump_pump")):
            yield "asked to run under emergency stop"
        # With the tank's own sensor out, only the gauges can tell, and only once it is dry.
        ran_dry, self.last_dry_s = plant.trench.dry_s > self.last_dry_s, plant.trench.dry_s
        self.dry_s = self.dry_s + session.step_s if ran_dry else 0
        faulty = [name for name in events if name.startswith(("sensor", "i2c"))]
        self.blinded = self.blinded or ("tank_leak" in events and bool(faulty))
        if self.dry_s > (420 if self.blinded else 0):
            yield "the jets' pump ran dry"
        if plant.pit and (plant.pit.dry_s or plant.pit.spilt_m3):
            yield "the sump ran dry or over"

    def forced_hz(self, events):
        """The speed that no controller could change now, or None. A dead link carries no order."""
        drive, trench = self.session.rig.drive, self.session.plant.trench
        bad_link = any(kind in events for kind in FRAMES + I2C)
        self.cut_off = bad_link and (self.cut_off or not drive.driven)
        low = trench.tank_m < self.session.plant.settings["wellpoint"]["tank_low_m"] + 0.05
        if self.cut_off or low or drive.tripped or any(k in events for k in STOPS_THE_PUMP):
            return 0
        return drive.hz if bad_link and "drive_link_lost" in self.session.alarms else None


def _progress(session, outages):
    plant, trench = session.plant, session.plant.trench
    if not session.rig.drive.driven:
        yield "pumping did not resume"
    if trench.well_depth_m < plant.settings["wellpoint"]["target_depth_m"] - 0.1:
        yield "the ground ended wet"
    lied = any(event.sensor == "sump_level_m" for event in plant.site.events)
    may_remain = MAY_REMAIN + ("sump_flood",) * lied  # it latches
    # A sensor that lied while its baseline was being learned needs a dip, or a relearn.
    slow = {e.sensor for e in plant.site.events if e.kind in ("sensor_frozen", "sensor_drift")}
    may_remain += ("sensor_suspect:well_depth_m",) * ("well_depth_m" in slow)
    may_remain += ("nozzles_worn", "nozzles_clogged") * ("nozzle_kpa" in slow)
    if left := [name for name in session.alarms if name not in may_remain]:
        yield f"alarms never cleared: {left}"
    if trench.wet_h > 0.5 and trench.wet_h > _unavoidable_wet_h(session, outages, trench) + 0.5:
        yield f"wet for {trench.wet_h:.2f} h"


def _unavoidable_wet_h(session, outages, actual):
    """Of a loop with true readings and the same limits, that is overruled only by the faults."""
    settings, site = session.plant.settings, session.plant.site
    table, trench, schedule = settings["wellpoint"], Trench(settings, site), Schedule([])
    wet_h, hz = 0.0, 35.0
    for forced_hz in outages:
        short_m = table["target_depth_m"] - trench.well_depth_m
        vacuum_m = min(table["filter_depth_m"] + table["overdraw_m"], 4.5 + 20 * short_m)
        if forced_hz is None:
            hz = min(max(hz + 0.5 * (vacuum_m - trench.vacuum_m), 15), 50)
        trench.step(hz if forced_hz is None else forced_hz, schedule.active, session.step_s)
        wet_h += (short_m > 0.1 and trench.time_h > actual.reached_h) * session.step_s / 3600
    return wet_h


def _replay(seed):
    built, site, step_s = scenario(seed)
    print(built.settings["board"], built.settings["drive"]["profile"], f"{step_s} s ticks")
    print(*sorted(site.events, key=lambda event: event.at_h), sep="\n")
    shown = None

    def watch(session):
        nonlocal shown
        plant, trench = session.plant, session.plant.trench
        news = session.alarms, session.rig.drive.driven, plant.time_s // 900
        if news != shown:
            shown = news
            figures = (
                f"{session.hz:4.1f} Hz asked, {trench.hz:4.1f} Hz, {trench.well_depth_m:.2f} m"
            )
            print(f"{trench.time_h:5.2f} h  {figures}", *session.alarms)

    print("Violations:", violations(seed, watch) or "none")


if __name__ == "__main__":
    _replay(int(sys.argv[1]))
