"""Everything outside the control cabinet, and what its sensors make of it."""

from datetime import datetime, timedelta
from random import Random
from typing import Any

from wellpoint_host.errors import UserError
from wellpoint_host.sim.pit import Pit
from wellpoint_host.sim.site import Schedule, Site
from wellpoint_host.sim.trench import Trench

START = datetime(2026, 3, 2)


class Plant:
    """`readings` holds every fitted sensor and switch, with its noise and faults; None is dead."""

    def __init__(
        self, settings: dict[str, Any], site: Site, seed: int = 0, start: datetime = START
    ) -> None:
        self.settings, self.site, self.start = settings, site, start
        self._random = Random(seed)
        self._spans = {
            n: abs(s["range"][1] - s["range"][0]) for n, s in settings["sensors"].items()
        }
        self._fitted = sorted({*settings["sensors"], *settings["switches"]})
        for event in site.events:
            if event.sensor and event.sensor not in self._fitted:
                raise UserError(f"the site breaks {event.sensor}, which this station lacks.")
        self.schedule = Schedule(site.events)
        self.trench = Trench(settings, site) if "wellpoint" in settings else None
        self.pit = Pit(settings, site.sump, self._random) if "sump" in settings else None
        self.time_s = 0.0
        self.readings: dict[str, Any] = {}
        self.schedule.advance(0)
        self._sense()

    def clock(self) -> datetime:
        return self.start + timedelta(seconds=self.time_s)

    def step(self, hz: float, relays: dict[str, bool], dt_s: float) -> None:
        events = self.schedule.active
        if self.trench:
            self.trench.step(hz, events, dt_s)
        if self.pit:
            fed = self.trench and self.settings["sump"]["only_wellpoint_water"]
            fed_m3h = self.trench.discharge_m3h if self.trench and fed else None
            hour = (self.start.hour + self.start.minute / 60 + self.time_s / 3600) % 24
            self.pit.step(relays, events, hour, fed_m3h, dt_s)
        self.time_s += dt_s
        self.schedule.advance(self.time_s / 3600)
        self._sense()

    def _sense(self) -> None:
        events = self.schedule.active
        true: dict[str, Any] = {"estop": "emergency_stop" in events}
        for part in (self.trench, self.pit):
            true |= part.sensors() if part else {}
        for name in self._fitted:
            value = true.get(name, 0)
            if name in self._spans:
                noise = events.get("sensor_noisy:" + name, self.site.unit.noise)
                value += self._random.gauss(0, noise * self._spans[name])
            if "sensor_broken:" + name in events:
                value = None
            elif "sensor_stuck:" + name in events:
                stuck = events["sensor_stuck:" + name]
                value = self.readings.get(name, value) if stuck is None else stuck
            self.readings[name] = value
