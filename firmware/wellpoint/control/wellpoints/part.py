"""The wellpoint unit: its gauges, guards and choice of frequency, put together."""

from wellpoint.control.flow_model import FlowModel
from wellpoint.control.totals import Totals
from wellpoint.control.wellpoints.frequency import Frequency
from wellpoint.control.wellpoints.jet_gauges import JetGauges
from wellpoint.control.wellpoints.jet_health import JetHealth
from wellpoint.control.wellpoints.pump_guard import PumpGuard
from wellpoint.control.wellpoints.speed import Speed
from wellpoint.control.wellpoints.well import Well
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_SLOW_S = 4.9  # nothing in the ground is quicker, and longer steps suit 32-bit floats
_PRIME_S = 60  # for the header to empty of air


class Wellpoints:
    def __init__(
        self, settings: "Table", alarms: "Alarms", memory: "Table", outputs: "Table"
    ) -> None:
        self._settings, self._memory, self._outputs = settings, memory, outputs
        self.gauges = gauges = JetGauges(settings, alarms, memory)
        self.well = Well(settings, alarms)
        self._health = JetHealth(gauges, alarms, memory)
        self._guard = PumpGuard(gauges, alarms, memory)
        self._drive = gauges.drive
        self._frequency = Frequency(gauges, self.well, memory)
        self._totals = Totals(memory)
        fitted = settings.get("flow_model", {}).get("pump") == "wellpoint"
        self._model = FlowModel(alarms) if fitted else None
        self._speed: Speed | None = None
        self._wanted_hz = self._run_s = self._slow_s = 0.0
        self._due_s, self._has_estimated = 0.0, False
        self.state, self.why = "stopped", ""

    def configure(self, settings: "Table") -> None:
        old, self._settings = self._settings, settings
        self.gauges.configure(settings)
        self.well.channel.configure(settings)
        if any(old[name] != settings[name] for name in ("pump", "polyjet")) or (
            old["sensors"].get("nozzle_kpa") != settings["sensors"].get("nozzle_kpa")
        ):
            self.relearn()

    def relearn(self) -> None:
        self._memory.pop("nozzle_ratio", None)
        self._health.relearn()
        self._memory.pop("drawdown_s", None)
        self.well.channel.trust()
        if self._model:
            self._model.relearn()

    def acknowledge(self) -> None:
        self._guard.acknowledge()
        self._drive.acknowledge()

    def observe(self, readings: "Table", dt_s: float) -> None:
        table, gauges, well = self._settings["wellpoint"], self.gauges, self.well
        was_running = gauges.running
        gauges.read(readings, self._outputs.get("hz", 0.0), dt_s)
        well.read(readings, table["target_depth_m"], dt_s)
        self._slow_s = 0.0
        due_s = self._due_s = self._due_s + dt_s
        if due_s >= _SLOW_S or not self._has_estimated:
            self._slow_s, self._due_s, self._has_estimated = due_s, 0.0, True
            self._estimate(readings.get("wellpoint_water_m3h"), due_s)
        self._guard.check(table["tank_low_m"], readings.get("tank_empty"), well.depth_m, dt_s)
        taking_over = "hz" not in self._outputs or self._run_s >= _PRIME_S
        if gauges.running and not (was_running or taking_over):
            self._totals.counts["starts"] += 1

    def decide(self, order: float | None, dt_s: float) -> None:
        """`order` is None in auto, else a frequency from the operator; 0 stops."""
        drive, outputs = self._settings["drive"], self._outputs
        if order == 0 or self._guard.reason:
            self.state, self.why = "stopped", self._guard.reason or "by order"
            self._speed, self._run_s, hz = None, 0.0, 0.0
        else:
            self._speed = self._speed or self._start(drive)
            self._steer(order)
            hz = self._speed.towards(self._wanted_hz, drive, dt_s)
        resetting = self._drive.resetting(drive["max_resets"], hz > 0, dt_s)
        outputs["hz"] = self._memory["hz"] = hz
        outputs["drive_reset"] = resetting
        outputs["drive_enable"] = hz > 0 and not resetting

    def kw(self) -> float:
        gauges = self.gauges
        return gauges.curve_kw if gauges.drive.kw is None else gauges.drive.kw

    def flow_m3h(self) -> float:
        gauges = self.gauges
        water_m3h = gauges.point.mass_ratio * gauges.point.motive_m3h
        return water_m3h if gauges.discharge_m3h is None else gauges.discharge_m3h

    def figures(self) -> "list[tuple[str, float | None, str]]":
        gauges, point = self.gauges, self.gauges.point

        def basis(reading: object) -> str:
            return "estimated" if reading is None else "measured"

        water = "assumed all water" if gauges.discharge_m3h is None else "estimated"
        efficiency = point.flag or water
        station = gauges.jets.station_efficiency(gauges.pump, point, gauges.nozzle_m)
        flow_m3h = self.flow_m3h()
        return [
            ("drive_hz", gauges.hz, "assumed" if gauges.drive.hz is None else "measured"),
            ("drive_kw", self.kw(), basis(gauges.drive.kw)),
            ("vacuum_kpa", gauges.vacuum_m * KPA_PER_M, basis(gauges.vacuum.value)),
            ("well_depth_m", self.well.depth_m, "measured"),
            ("tank_level_m", gauges.tank.value, "measured"),
            ("nozzle_kpa", gauges.nozzle_m * KPA_PER_M, basis(gauges.nozzle.value)),
            ("discharge_m3h", flow_m3h, water if gauges.meter.value is None else "measured"),
            ("equation", point.equation, water),
            ("efficiency", point.efficiency, efficiency),
            ("water_efficiency", point.water_efficiency, efficiency),
            ("station_efficiency", station, efficiency),
            ("kwh_per_m3", self.kw() / flow_m3h if flow_m3h > 0.05 else None, water),
        ] + (self._model.figures() if self._model else [])

    def _estimate(self, inflow_m3h: float | None, dt_s: float) -> None:
        settings, gauges, well = self._settings, self.gauges, self.well
        at_odds = gauges.estimate(well.channel.mean, inflow_m3h, dt_s)
        well.estimate(settings["wellpoint"]["target_depth_m"], gauges.running, at_odds, dt_s)
        self._health.check(settings["wellpoint"], dt_s)
        if gauges.running:
            self._totals.add(self.kw(), self.flow_m3h(), dt_s)
        if self._model:
            speed = gauges.hz / settings["pump"]["rated_hz"]
            kpa = gauges.nozzle.value
            self._model.estimate(settings["flow_model"], kpa, gauges.drive.kw, speed, 1.0)
            if gauges.steady_s > 30:
                self._model.compare(gauges.point.motive_m3h, dt_s)

    def _start(self, drive: "Table") -> Speed:
        """Carry on from a drive that is turning, or whose enable relay held through a reset."""
        gauges, memory = self.gauges, self._memory
        held = self._outputs.get("drive_enable") and gauges.drive.hz is None
        hz = memory.get("hz", 0.0) if held else gauges.hz
        if hz >= drive["min_hz"] and "hz" not in self._outputs:
            self._wanted_hz, self._run_s = hz, _PRIME_S
            self.state, self.why = "starting", "taking over"
        else:
            self._wanted_hz = memory.get("good_hz", drive["fallback_hz"])
        self._frequency.restart(self._wanted_hz)
        return Speed(hz)

    def _steer(self, order: float | None) -> None:
        frequency, well = self._frequency, self.well
        self._run_s = self._run_s + self._slow_s if self.gauges.running else 0.0
        target_m = self._settings["wellpoint"]["target_depth_m"]
        if order:
            self.state, self.why, self._wanted_hz = "hand", "by order", order
            frequency.restart(order)
        elif self._run_s < _PRIME_S:  # nothing answers yet, so nothing may wind up
            self.state = "starting"
            self.why = "building vacuum" if self.gauges.running else "waiting for the drive"
        elif self._drive.link_lost and (well.depth_m is None or well.depth_m > target_m - 0.03):
            self.state, self.why = "fallback", "drive link is lost"
        elif self._slow_s:
            least_hz = self._wanted_hz if self._drive.link_lost else 0
            self._wanted_hz = frequency.choose(self._settings, self._slow_s)
            if self._wanted_hz < least_hz:  # it may not be heard, and would wind down
                self._wanted_hz = least_hz
                frequency.hz = least_hz
            self.state, self.why = frequency.state, frequency.why
