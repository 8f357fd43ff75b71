"""Faults of the unit, judged against its own history: an uncalibrated jet raises none."""

from wellpoint.control.signals import follow
from wellpoint.control.wellpoints.unit import SETTLED_S
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.wellpoints.gauges import Gauges
    from wellpoint.control.wellpoints.unit import Unit
    from wellpoint.control.wellpoints.wells import Wells

_LOW_VACUUM = 0.9  # of wellpoint.min_vacuum_kpa
_FIRST_FLUSH_S = 3600  # with no well to show that the water is going down, it is given this long
_LEAK = 0.3  # this much more air than usual, over the motive flow of all the jets
_SEALED = 0.1
_LEAK_SMOOTH_S = 240
_DEEPER_M = 0.15  # more vacuum than usual explains more unmetered water
_USUAL_VACUUM_S = 3600
_NOZZLE_SHIFT = 0.04  # about 15 % of the nozzles' area on a flat pump curve
_NOZZLE_SMOOTH_S = 600
_NOZZLE_LEARN_S = 3600
_LIFT_UNCHANGED_M = 0.08  # real wear or clogging changes the lift by more


class JetHealth:
    """`leaking` stays true until the air is gone, however long that takes."""

    def __init__(
        self, gauges: "Gauges", unit: "Unit", wells: "Wells", alarms: "Alarms", memory: "Table"
    ) -> None:
        self._gauges, self._unit, self._alarms, self._memory = gauges, unit, alarms, memory
        self._wells, self._valves_shut = wells, unit.valves_shut
        self._ratio: float | None = None
        self._usual_m: float | None = None
        self._ratio_s = self._shift = self._extra_air = 0.0
        self._flush_s: float = 0 if "good_hz" in memory else _FIRST_FLUSH_S
        self.leaking = False

    def relearn(self) -> None:
        for key in [key for key in self._memory if key.startswith("nozzle_ratio")]:
            del self._memory[key]
        self._ratio, self._ratio_s, self._shift = None, 0.0, 0.0
        self._extra_air, self.leaking = 0.0, False

    def usual_ratio(self) -> float:
        """Of the nozzle gauge over the pump's curve, with the jets that are open now."""
        ratio: float = self._memory.get(self._key(), 1.0)
        return ratio

    def check(
        self,
        table: "Table",
        nozzle_kpa: float | None,
        cavitation_m: float,
        unsure: bool,
        dt_s: float,
    ) -> None:
        """While it is `unsure` which jets are open or what the vacuum is, nothing is learned."""
        gauges, unit, report = self._gauges, self._unit, self._alarms.report
        if (gauges.tank_c.value or 0) > table["tank_hot_c"]:
            report("tank_hot")
        if gauges.running and unit.vacuum_measured:
            # The first flush of coarse ground holds the vacuum down, and is no fault.
            low = unit.vacuum_m * KPA_PER_M < _LOW_VACUUM * table["min_vacuum_kpa"]
            self._flush_s = self._flush_s - dt_s if low else 0.0
            if low and not (self._wells.gaining if self._wells.ruling else self._flush_s > 0):
                report("vacuum_low")
            if unit.vacuum_m > cavitation_m:
                report("cavitation")
        if unit.valves_shut != self._valves_shut or nozzle_kpa is None:
            self._valves_shut, self._ratio, self._ratio_s = unit.valves_shut, None, 0.0
        if gauges.steady_s > SETTLED_S and not (unsure or gauges.drive.link_lost):
            if nozzle_kpa:
                self._watch_nozzles(nozzle_kpa / KPA_PER_M / max(unit.curve_m, 1), dt_s)
            if unit.comparable and unit.vacuum_measured:
                self._watch_air(dt_s)
        if not unit.vacuum_measured:
            self._extra_air, self.leaking = 0.0, False
        if nozzle_kpa and self._shifted():
            self._report_nozzles()
        elif self.leaking and (self._alarms.stands("air_leak") or not unsure):
            report("air_leak")

    def _key(self) -> str:
        return "nozzle_ratio_%d" % self._valves_shut if self._valves_shut else "nozzle_ratio"

    def _watch_air(self, dt_s: float) -> None:
        unit = self._unit
        self._extra_air = follow(self._extra_air, unit.extra_air, dt_s, _LEAK_SMOOTH_S)
        self._usual_m = follow(self._usual_m, unit.vacuum_m, dt_s, _USUAL_VACUUM_S)
        if self.leaking:
            self.leaking = self._extra_air > _SEALED
        elif unit.metered or unit.vacuum_m < self._usual_m + _DEEPER_M:
            self.leaking = self._extra_air > _LEAK

    def _watch_nozzles(self, ratio: float, dt_s: float) -> None:
        """Clogged nozzles push the pump up its curve, and worn ones let it down."""
        self._ratio_s += dt_s
        self._ratio = follow(self._ratio, ratio, dt_s, min(self._ratio_s, _NOZZLE_SMOOTH_S))
        usual = self._memory.get(self._key())
        if usual and self._ratio_s > SETTLED_S:
            self._shift = self._ratio / usual - 1
        elif self._ratio_s > _NOZZLE_LEARN_S:  # other jets take over the wear that is known
            self._memory[self._key()] = self._ratio / (1 + self._shift)

    def _shifted(self) -> bool:
        stands = self._alarms.stands
        known = (
            stands("nozzles_worn")
            or stands("nozzles_clogged")
            or stands("sensor_suspect:nozzle_kpa")
        )
        return abs(self._shift) > (_NOZZLE_SHIFT / 2 if known else _NOZZLE_SHIFT)

    def _report_nozzles(self) -> None:
        name = "nozzles_clogged" if self._shift > 0 else "nozzles_worn"
        unit, gauge = self._unit, "sensor_suspect:nozzle_kpa"
        lift_as_usual = unit.comparable and abs(unit.surplus_m) < _LIFT_UNCHANGED_M
        if self._alarms.stands(gauge) or (lift_as_usual and name not in self._alarms.watched):
            name = gauge
        self._alarms.report(name)
