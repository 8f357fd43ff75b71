"""The SNUO-1 sump: its level, plan, pumps and ejector, put together."""

from wellpoint.control.channel import Channel
from wellpoint.control.flow_model import FlowModel
from wellpoint.control.sump.intake import Intake
from wellpoint.control.sump.level import SumpLevel
from wellpoint.control.sump.plan import SumpPlan
from wellpoint.control.sump.pump import SumpPump
from wellpoint.control.totals import Totals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_EXERCISE_S = 518400  # six days, so that the next cycle falls within the week
_FLOOD_RETRY_S = 3600
_EJECTOR_RUN_ON_S = 300


class Sump:
    def __init__(
        self, settings: "Table", alarms: "Alarms", memory: "Table", outputs: "Table"
    ) -> None:
        self._alarms, self._memory, self._outputs = alarms, memory, outputs
        self.level = SumpLevel(settings, alarms, memory)
        self._intake = Intake(settings, alarms)
        self._plan = SumpPlan(self.level, alarms, memory)
        self._pumps = [SumpPump(name, alarms, outputs) for name in ("sump", "standby")]
        self._gauges = [Channel(n, settings, alarms) for n in ("sump_kpa", "sump_m3h", "sump_kw")]
        self._totals = Totals(memory)
        fitted = settings.get("flow_model", {}).get("pump") == "sump"
        self._model = FlowModel(alarms) if fitted else None
        self._running = self._count_running()
        self._delivering = 0
        self._ejector_s = 0.0
        self._joined = self._running > 1
        self._wanted = False
        self._readings: Table = {}
        self.state, self.why = "idle", ""
        memory.setdefault("exercised_s", alarms.now_s)
        self.configure(settings)

    def configure(self, settings: "Table") -> None:
        self._settings, self._table = settings, settings["sump"]
        self.level.configure(settings)
        self._plan.configure(settings)
        for channel in self._gauges + [self._intake.channel]:
            channel.configure(settings)

    def relearn(self) -> None:
        self.level.pump_m3h = self._memory["pump_m3h"] = self._table["pump_m3h"]
        if self._model:
            self._model.relearn()

    def acknowledge(self) -> None:
        for pump in self._pumps:
            pump.failures = 0

    def observe(self, readings: "Table", dt_s: float) -> None:
        """What the pumps did is read from the outputs, so a log can be replayed through this."""
        if self._table["only_wellpoint_water"] and "inflow_m3h" in self._memory:
            readings["wellpoint_water_m3h"] = self.level.inflow_m3h
        table, level, outputs = self._table, self.level, self._outputs
        self._readings = readings
        was_running, self._running = self._running, self._count_running()
        self._delivering = self._running
        if table["valve_travel_s"]:
            self._delivering = bool(outputs.get("sump_valve")) + bool(outputs.get("standby_valve"))
        for channel in self._gauges:
            channel.update(readings, dt_s)
        level.sagging = self._intake.sagging
        level.update(readings, self._running > 0, self._delivering, dt_s)
        self._intake.update(readings, table, level.level_m, self._delivering > 0, dt_s)
        self._plan.record(self._running > 0, self._running > 0 and not was_running)
        self._totals.counts["starts"] += max(0, self._running - was_running)

        clock_s = readings.get("clock_s")
        if clock_s is None and table["peak_windows"]:
            self._alarms.report("clock_invalid")
        if clock_s is not None and level.news == "inflow":
            self._plan.learn(clock_s)
        if level.news and self._running == 1 and level.level_m > table["stop_level_m"] + 0.2:
            self._plan.learn_ejector(self._intake.sagging)
        if self._model:
            kpa, _, kw = (channel.value for channel in self._gauges)
            speed = 1.0 if self._delivering == 1 else 0.0
            self._model.estimate(self._settings["flow_model"], kpa, kw, speed, level.gravity)
            if level.news == "pump":
                self._model.compare(level.pump_m3h, 1800)
        if self._running:
            self._totals.add(self.kw(), self.flow_m3h(), dt_s)

    def decide(self, order: float | None, dt_s: float) -> None:
        """`order` is None in auto; else the operator runs the pump (1) or stops it (0)."""
        table, level, plan, intake = self._table, self.level, self._plan, self._intake
        if not level.measured and intake.watched and self._wanted:
            level.find_bottom(intake.starved)
        if order is None:
            wanted, self.why = plan.wants_pump(self._readings.get("clock_s")), plan.why
        else:
            margin_m = 0 if self._wanted else 0.2
            wanted = order > 0 and level.level_m > table["stop_level_m"] + margin_m
            self.why = "at the stop level" if order and not wanted else "by order"
        throttled = intake.starved or (order is None and plan.waiting)
        if wanted and throttled:
            self.why = "intake well is low" if intake.starved else "waiting for the peak window"
        again = level.lost_prime and table["prime_s"] > 0 and self._proof() is None
        if again:
            self.why = "the level does not answer: priming again"
        self._run_pumps(wanted and not (intake.exhausted or again), throttled, dt_s)
        self._wanted = wanted
        self._run_ejector(dt_s)

    def kw(self) -> float:
        measured_kw = self._gauges[2].value
        rated_kw: float = self._table["pump_kw"] * self._running * self.level.gravity
        return rated_kw if measured_kw is None else measured_kw

    def flow_m3h(self) -> float:
        flow_m3h = self._gauges[1].value
        if flow_m3h is None and self._model:
            flow_m3h = self._model.flow_m3h
        return self._delivering * self.level.pump_m3h if flow_m3h is None else flow_m3h

    def figures(self) -> "list[tuple[str, float | None, str]]":
        level, memory = self.level, self._memory
        rise_m_h = level.rise_m_h(self._delivering)
        room_m = max(0.0, self._table["overflow_level_m"] - level.level_m)
        kw, flow_m3h = self.kw(), self.flow_m3h()
        power = "assumed" if self._gauges[2].value is None else "measured"
        return [
            ("sump_level_m", level.level_m, "measured" if level.measured else "estimated"),
            ("intake_level_m", self._intake.level_m, "measured"),
            ("inflow_m3h", level.inflow_m3h, "estimated" if "inflow_m3h" in memory else "assumed"),
            ("pump_m3h", level.pump_m3h, "estimated" if "pump_m3h" in memory else "assumed"),
            ("overflow_in_h", room_m / rise_m_h if rise_m_h > 0.001 else None, "estimated"),
            ("starts_in_24h", self._plan.starts(), "measured"),
            ("run_h_in_24h", self._plan.run_h(), "measured"),
            ("sump_kw", kw or None, power),
            ("kwh_per_m3", kw / flow_m3h if kw and flow_m3h > 0.05 else None, "estimated"),
            ("density_kg_m3", level.gravity * 1000, "assumed"),
        ] + (self._model.figures() if self._model else [])

    def details(self) -> "Table":
        return {}

    def _count_running(self) -> int:
        return bool(self._outputs.get("sump_pump")) + bool(self._outputs.get("standby_pump"))

    def _proof(self) -> bool | None:
        """Whether water is moving, by any sensor that works."""
        kpa, flow_m3h = self._gauges[0].value, self._gauges[1].value
        proof = self._readings.get("flow_switch")
        if kpa is not None:
            proof = proof or kpa > self._table["prove_kpa"]
        if flow_m3h is not None:
            proof = proof or flow_m3h > self._table["pump_m3h"] / 5
        return proof

    def _run_pumps(self, wanted: bool, throttled: bool, dt_s: float) -> None:
        table, memory, level = self._table, self._memory, self.level
        duty, standby = self._pumps
        if not self._wanted and not self._running:
            memory["lead"] = int(self._alarms.now_s - memory["exercised_s"] > _EXERCISE_S)
        if standby.state == "running":
            memory["exercised_s"] = self._alarms.now_s
        self._joined = level.level_m >= (table["start_level_m"] if self._joined else level.high_m)
        proof, vacancies, primer = self._proof(), wanted * (1 + self._joined), False
        self.state = "idle"
        for pump in (standby, duty) if memory.get("lead") else (duty, standby):
            available = pump is duty or table["standby"]
            if pump.failures >= table["start_tries"]:
                self._alarms.report("start_failed:" + pump.name)
                if level.level_m >= level.flood_m and pump.state_s > _FLOOD_RETRY_S:
                    pump.failures -= 1  # with the pit flooding there is nothing to lose
                available = False
            pump.step(table, self._readings, available and vacancies > 0, throttled, proof, dt_s)
            vacancies -= available
            primer = primer or pump.state in ("priming", "starting")
            if pump.state != "idle":
                self.state = pump.state
        self._outputs["primer"] = primer and table["prime_s"] > 0
        if wanted and vacancies > self._joined:
            self.why = "no pump will start"

    def _run_ejector(self, dt_s: float) -> None:
        """It is spared only while the inflow alone keeps the pumps fed."""
        table, intake_m = self._table, self._intake.level_m
        delivering = self._pumps[0].delivering + self._pumps[1].delivering
        fed = intake_m is not None and intake_m > table["intake_low_m"] + 1
        if fed and self.level.rise_m_h(1.1 * delivering) > 0:
            self._ejector_s -= dt_s
        else:
            self._ejector_s = _EJECTOR_RUN_ON_S
        has_water = self.level.level_m > table["stop_level_m"] / 2
        self._outputs["ejector"] = (
            table["ejector"] and delivering > 0 and has_water and self._ejector_s > 0
        )
