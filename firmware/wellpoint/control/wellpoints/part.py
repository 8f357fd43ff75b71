"""The wellpoint unit, put together: read, estimate, diagnose, decide."""

from wellpoint.control.flow_model import FlowModel
from wellpoint.control.signals import follow
from wellpoint.control.totals import Totals
from wellpoint.control.wellpoints.diagnosis import Diagnosis
from wellpoint.control.wellpoints.gauges import Gauges
from wellpoint.control.wellpoints.jet_choice import blanking_advice
from wellpoint.control.wellpoints.jet_health import JetHealth
from wellpoint.control.wellpoints.pump_guard import PumpGuard
from wellpoint.control.wellpoints.speed import Frequency, Ramp
from wellpoint.control.wellpoints.unit import SETTLED_S, Unit
from wellpoint.control.wellpoints.vacuum_target import VacuumTarget
from wellpoint.control.wellpoints.valve_watch import ValveWatch
from wellpoint.control.wellpoints.valves import VALVE_OUTPUTS, Valves
from wellpoint.control.wellpoints.wells import AT_TARGET_M, WET_M, Wells
from wellpoint.hydraulics.unit import efficiency_curve
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.hydraulics.polyjet import JetPoint

_MODELS_S = 6.9  # nothing in the ground is quicker, and longer steps suit 32-bit floats
_PRIME_S = 45  # for the header to empty of air
_GOOD_SPEED_S = 900  # over which the speed that did the job is remembered
_ROUNDING_HZ = 0.05
_NEAR_TARGET_M = 0.03
_LEAST_FLOW_M3H = 0.05


class Wellpoints:
    def __init__(
        self, settings: "Table", alarms: "Alarms", memory: "Table", outputs: "Table"
    ) -> None:
        self._settings, self._alarms, self._memory = settings, alarms, memory
        self._outputs = outputs
        self.gauges = gauges = Gauges(settings, alarms, memory)
        self.unit = unit = Unit(settings, gauges, memory)
        self.wells = Wells(settings, alarms, memory)
        self.diagnosis = Diagnosis(gauges, unit, self.wells, alarms, memory)
        self._watch: ValveWatch | None = None
        self._valves: Valves | None = None
        if settings["polyjet"].get("valves"):
            self._watch = ValveWatch(gauges, unit, alarms, memory, self._energised())
            self._valves = Valves(gauges, unit, self._watch, alarms, memory)
            unit.use(self._watch.shut)
        self._health = JetHealth(gauges, unit, self.wells, alarms, memory)
        self._guard = PumpGuard(gauges, unit, alarms, memory)
        self._target = VacuumTarget(self.wells, memory)
        self._frequency = Frequency(unit)
        self._ramp: Ramp | None = None
        self._totals = Totals(memory)
        fitted = settings.get("flow_model", {}).get("pump") == "wellpoint"
        self._model = FlowModel(alarms) if fitted else None
        self._run_s = self._waited_s = 0.0
        self._step_s: float | None = None  # of the models, on the turns that run them
        self._cavitation_m: float | None = None
        self.state, self.why = "stopped", ""

    def configure(self, settings: "Table") -> None:
        old, self._settings = self._settings, settings
        self.unit.configure(settings)
        recalibrated = self.gauges.configure(settings) + self.wells.configure(settings)
        for name in recalibrated:
            self._believe(name)
        changed = any(old[name] != settings[name] for name in ("pump", "polyjet"))
        if changed or "nozzle_kpa" in recalibrated or "vacuum_kpa" in recalibrated:
            self.unit.relearn()
            self._health.relearn()

    def relearn(self) -> None:
        self.unit.relearn()
        self._health.relearn()
        for name in self._settings["sensors"]:
            self._believe(name)
        if self._model:
            self._model.relearn()

    def acknowledge(self) -> None:
        self._guard.acknowledge()
        self.gauges.drive.acknowledge()

    def dip(self, sensor: str, depth_m: float) -> float | None:
        """A hand dip outweighs every model. Returns what the probe reads, if it works."""
        probe_m = None
        for well in self.wells.all:
            if well.channel.name == sensor and well.away_s:
                raise ValueError("the probe has just moved; hang it back, and try again")
            if well.channel.name == sensor and well.depth_m is not None:
                probe_m = well.depth_m
                self._believe(sensor)
        probe = "no probe reading" if probe_m is None else "probe %.2f m" % probe_m
        self._alarms.log("dip %s: %.2f m, %s" % (sensor, depth_m, probe))
        return probe_m

    def observe(self, readings: "Table", dt_s: float) -> None:
        gauges, was_running = self.gauges, self.gauges.running
        gauges.read(readings, self._outputs.get("hz", 0.0), dt_s)
        self._step_s = None
        self._waited_s += dt_s
        if self._waited_s >= _MODELS_S or self._cavitation_m is None:
            self._step_s, self._waited_s = self._waited_s, 0.0
            self._estimate(readings, self._step_s)
            self._diagnose(self._step_s)
            self._count(self._step_s)
        low_m = self._settings["wellpoint"]["tank_low_m"]
        self._guard.check(low_m, readings.get("tank_empty"), self.wells.ruling, dt_s)
        taking_over = "hz" not in self._outputs or self._run_s >= _PRIME_S
        if gauges.running and not (was_running or taking_over):
            self._totals.counts["starts"] += 1

    def decide(self, order: float | None, dt_s: float) -> None:
        """`order` is None in auto, else a frequency from the operator; 0 stops."""
        drive, outputs = self._settings["drive"], self._outputs
        if self.gauges.by_switch:
            self._alarms.report("not_in_auto:drive")
            # The contact may be wrong, so the drive is still offered a speed that does the job.
            order = self._memory.get("good_hz", drive["fallback_hz"]) if order is None else order
        if order is not None and self._valves:
            self._valves.open_all()
        if order == 0 or self._guard.reason:
            self.state, self.why = "stopped", self._guard.reason or "by order"
            self._ramp, self._run_s, hz = None, 0.0, 0.0
        else:
            ramp = self._ramp = self._ramp or self._start(drive)
            if order:
                self.state, self.why = (
                    "hand",
                    "hand switch" if self.gauges.by_switch else "by order",
                )
                self._frequency.restart(order)
                ramp.aim(order, True, dt_s)
            elif self._step_s is not None:
                self._steer(ramp, self._step_s)
            hz = ramp.step(drive, dt_s)
        wanted = hz > 0 and not self.gauges.by_switch
        resetting = self.gauges.drive.resetting(drive["max_resets"], wanted, dt_s)
        outputs["hz"] = self._memory["hz"] = hz
        outputs["drive_reset"] = resetting
        outputs["drive_enable"] = hz > 0 and not resetting
        for index in range(len(self._settings["polyjet"]["valves"]) if self._valves else 0):
            outputs[VALVE_OUTPUTS[index]] = bool(
                self._valves and self._valves.commanded >> index & 1
            )

    def point(self) -> "JetPoint":
        return self.unit.point(self.nozzle_m())

    def nozzle_m(self) -> float:
        return self.unit.nozzle_m(self._health.usual_ratio())

    def kw(self) -> float:
        measured_kw = self.gauges.drive.kw
        return self.unit.curve_kw if measured_kw is None else measured_kw

    def flow_m3h(self) -> float:
        if self.unit.discharge_m3h is not None:
            return self.unit.discharge_m3h
        point = self.point()
        return point.mass_ratio * point.motive_m3h

    def figures(self) -> "list[tuple[str, float | None, str]]":
        gauges, unit, point, nozzle_m = self.gauges, self.unit, self.point(), self.nozzle_m()

        def basis(measured: bool) -> str:
            return "measured" if measured else "estimated"

        water = "assumed all water" if unit.discharge_m3h is None else "estimated"
        efficiency = point.flag or water
        station = unit.jets.polyjet.station_efficiency(unit.jets.pump, point, nozzle_m)
        flow_m3h = self.flow_m3h()
        depths_m: dict[str, float | None] = {"well_depth_m": None}
        for well in self.wells.all:
            depths_m[well.channel.name] = well.depth_m if well in self.wells.believed else None
        figures: list[tuple[str, float | None, str]] = [
            ("drive_hz", gauges.hz, "assumed" if gauges.drive.hz is None else "measured"),
            ("drive_kw", self.kw(), basis(gauges.drive.kw is not None)),
            ("vacuum_kpa", unit.vacuum_m * KPA_PER_M, basis(unit.vacuum_measured)),
        ]
        figures += [(name, depths_m[name], "measured") for name in sorted(depths_m, key=len)]
        figures += [
            ("tank_level_m", gauges.tank.value, "measured"),
            (
                "nozzle_kpa",
                nozzle_m * KPA_PER_M,
                basis(self.diagnosis.believed(gauges.nozzle) is not None),
            ),
            ("discharge_m3h", flow_m3h, "measured" if unit.metered else water),
            ("equation", point.equation, water),
            ("efficiency", point.efficiency, efficiency),
            ("water_efficiency", point.water_efficiency, efficiency),
            ("station_efficiency", station, efficiency),
            ("kwh_per_m3", self.kw() / flow_m3h if flow_m3h > _LEAST_FLOW_M3H else None, water),
        ]
        if self._valves:
            figures.append(("valves_shut", unit.valves_shut, "estimated"))
        return figures + (self._model.figures() if self._model else [])

    def water_m(self) -> tuple[float | None, float]:
        """The depth in the well that rules, and its target."""
        well = self.wells.ruling
        if well:
            return well.depth_m, well.target_m
        return None, self._settings["wellpoint"]["target_depth_m"]

    def details(self) -> "Table":
        """For status: what the models predict, and what they advise."""
        gauges, unit, settings, well = self.gauges, self.unit, self._settings, self.wells.ruling
        details: Table = {"jets_open": self.jets_open(), "curve": [], "blank": None}
        water_m, target_m = details["water_m"], details["target_m"] = self.water_m()
        short_m = details["short_m"] = None if water_m is None else target_m - water_m
        details["headline"] = "Water level unknown, target %g m" % target_m
        if water_m is not None and short_m is not None:
            verdict = "%.2f m short" % short_m if short_m > AT_TARGET_M else "at target"
            details["headline"] = "Water %.2f m, target %g m: %s" % (water_m, target_m, verdict)
        details["wanted_kpa"] = self._target.metres * KPA_PER_M
        details["wells"] = {
            each.channel.name: {
                "target_m": each.target_m,
                "lag_h": each.lag.seconds / 3600 if each.lag.known else None,
                "rules": each is well,
            }
            for each in self.wells.all
        }
        if gauges.steady_s > SETTLED_S / 2:
            depth_m = (well and well.depth_m) or settings["wellpoint"]["target_depth_m"]
            curve = efficiency_curve(
                unit.jets, settings["wellpoint"], self.point(), gauges.hz, unit.vacuum_m, depth_m
            )
            most_hz = max(settings["drive"]["max_hz"], gauges.hz) + _ROUNDING_HZ
            details["curve"] = [row for row in curve if row["hz"] <= most_hz]
        if self.state == "holding" and details["curve"] and not self._valves:
            jets, kwh = blanking_advice(settings, unit, gauges.hz, gauges.boiling_m())
            details["blank"] = {"jets": jets, "kwh_per_day": kwh} if jets else None
        return details

    def jets_open(self) -> list[bool]:
        count = len(self._settings["polyjet"]["nozzle_mm"])
        return [jet + 1 in self.unit.jets.jets for jet in range(count)]

    def _believe(self, name: str) -> None:
        self.diagnosis.trust(name)
        self.wells.relearn(name)

    def _energised(self) -> int:
        valves = 0
        for index in range(len(VALVE_OUTPUTS)):
            valves |= bool(self._outputs.get(VALVE_OUTPUTS[index])) << index
        return valves

    def _estimate(self, readings: "Table", dt_s: float) -> None:
        """On the readings that the last diagnosis believed."""
        gauges, unit, believed = self.gauges, self.unit, self.diagnosis.believed
        gauges.watch_speed(dt_s)
        if self._watch:
            self._watch.update(self._energised(), believed(gauges.nozzle), dt_s)
            if self._watch.shut != unit.valves_shut:
                unit.use(self._watch.shut)
                self._alarms.log("jets open: " + " ".join(str(jet) for jet in unit.jets.jets))
        metered_m3h = gauges.discharge_m3h(believed(gauges.meter))
        metered = metered_m3h is not None
        discharge_m3h = metered_m3h if metered else readings.get("wellpoint_water_m3h")
        unit.estimate(
            believed(gauges.vacuum), believed(gauges.nozzle), discharge_m3h, metered, dt_s
        )
        if self.wells.quiet and not (self._health.leaking or self.diagnosis.distrusted):
            unit.learn(dt_s)
        self.wells.read(readings, dt_s)
        self.wells.estimate(unit, gauges, self.diagnosis.distrusted, dt_s)
        self._cavitation_m = gauges.boiling_m() * self._settings["polyjet"]["cavitation_share"]

    def _changing_jets(self) -> bool:
        return bool(self._watch and self._watch.settling)

    def _diagnose(self, dt_s: float) -> None:
        diagnosis = self.diagnosis
        in_auto = self.state in ("drawdown", "holding")
        diagnosis.check(in_auto and not self._changing_jets(), dt_s)
        unsure = diagnosis.gauge_in_doubt or diagnosis.on_trial or self._changing_jets()
        nozzle_kpa = diagnosis.believed(self.gauges.nozzle)
        table = self._settings["wellpoint"]
        self._health.check(table, nozzle_kpa, self._cavitation_m or 0, unsure, dt_s)

    def _count(self, dt_s: float) -> None:
        gauges = self.gauges
        if gauges.running:
            self._totals.add(self.kw(), self.flow_m3h(), dt_s)
        if self._model:
            speed = gauges.hz / self._settings["pump"]["rated_hz"]
            kpa = self.diagnosis.believed(gauges.nozzle)
            self._model.estimate(self._settings["flow_model"], kpa, gauges.drive.kw, speed, 1.0)
            if gauges.steady_s > SETTLED_S:
                self._model.compare(self.point().motive_m3h, dt_s)

    def _start(self, drive: "Table") -> Ramp:
        """Carry on from a drive that is turning, or whose enable relay held through a reset."""
        gauges, memory = self.gauges, self._memory
        held = self._outputs.get("drive_enable") and gauges.drive.hz is None
        hz = memory.get("hz", 0.0) if held else gauges.hz
        ramp = Ramp(hz)
        self.state, self.why = "starting", "waiting for the drive"
        if hz >= drive["min_hz"] and "hz" not in self._outputs:
            self._run_s, self.why, self._step_s = _PRIME_S, "taking over", None
        else:
            hz = memory.get("good_hz", drive["fallback_hz"])
            if self.unit.vacuum_measured and "good_hz" not in memory:
                self._update_target(0.0)
                hz = self._frequency.predicted_hz(self._target.metres)
        ramp.aim(hz, True, 0.0)
        self._frequency.restart(hz)
        return ramp

    def _update_target(self, dt_s: float) -> None:
        unit = self.unit
        cavitation_m = self._cavitation_m if unit.vacuum_measured else None
        water_m3h = unit.water_m3h if unit.metered else None
        table = self._settings["wellpoint"]
        self._target.update(table, cavitation_m, water_m3h, self.diagnosis.on_trial, dt_s)

    def _steer(self, ramp: Ramp, dt_s: float) -> None:
        gauges, wells, drive = self.gauges, self.wells, self._settings["drive"]
        self._run_s = self._run_s + dt_s if gauges.running else 0.0
        if self._run_s < _PRIME_S:  # nothing answers yet, so nothing may wind up
            self.state = "starting"
            self.why = "building vacuum" if gauges.running else "waiting for the drive"
            self._frequency.restart(ramp.hz)
        elif gauges.drive.link_lost and wells.short_m < _NEAR_TARGET_M:
            self.state, self.why = "fallback", "drive link is lost"
        elif not (self.unit.vacuum_measured or wells.ruling):
            self.state, self.why = "fallback", "no vacuum or depth reading"
            hz = self._memory.get("good_hz", drive["fallback_hz"])
            self._frequency.restart(hz)
            ramp.aim(hz * (self._valves.open_all() if self._valves else 1), True, dt_s)
        else:
            self._regulate(ramp, drive, dt_s)

    def _regulate(self, ramp: Ramp, drive: "Table", dt_s: float) -> None:
        target, frequency = self._target, self._frequency
        self._update_target(dt_s)
        self.state = "holding" if target.holding() or not self.wells.all else "drawdown"
        self.why = target.why
        hz = frequency.for_vacuum(target.metres, ramp.hz, dt_s)
        ratio = self._choose_jets(hz > drive["max_hz"]) if self._valves else 1
        if ratio != 1:
            frequency.scale(ratio)
            hz *= ratio
        motor_hz = frequency.motor_limit_hz(self._settings["pump"], self.gauges.hz)
        if motor_hz and hz > motor_hz:
            hz, self.why = motor_hz, "motor's power"
        elif not drive["min_hz"] < hz < drive["max_hz"]:
            self.why = "at max_hz" if hz > drive["min_hz"] else "at min_hz"
        if ramp.hz >= (motor_hz or drive["max_hz"]):
            target.fall_back_to(self.unit.vacuum_m, dt_s)
        if self.gauges.drive.link_lost:  # a lower speed may not be heard, and would wind down
            hz = max(hz, ramp.hz)
        ramp.aim(hz, ratio != 1, dt_s)
        if self.unit.vacuum_measured and self.wells.short_m > -WET_M:
            good_hz = self._memory.get("good_hz")
            self._memory["good_hz"] = follow(good_hz, ramp.hz, dt_s, _GOOD_SPEED_S)

    def _choose_jets(self, out_of_speed: bool) -> float:
        """Returns the factor by which the speed must change."""
        valves, target = self._valves, self._target
        if not valves:
            return 1.0
        if target.winning or not self.unit.vacuum_measured or out_of_speed:
            return valves.open_all()
        # A well that is deeper than its target gives less water than it soon will.
        typical = not self.diagnosis.on_trial and self.wells.short_m > -_NEAR_TARGET_M
        return valves.economise(self._settings, target.metres, typical)
