"""The SNUO-1 sump, put together: read, diagnose, estimate, decide."""

from wellpoint.control.channel import Channel
from wellpoint.control.flow_model import FlowModel
from wellpoint.control.sump.balance import Balance
from wellpoint.control.sump.delivery import Delivery
from wellpoint.control.sump.diagnosis import SumpDiagnosis
from wellpoint.control.sump.floats import HIGH, START, Floats
from wellpoint.control.sump.gauge import LevelGauge
from wellpoint.control.sump.intake import Intake
from wellpoint.control.sump.level import Level
from wellpoint.control.sump.plan import SumpPlan
from wellpoint.control.sump.pumps import IN_AUTO, Pumps
from wellpoint.control.totals import Totals
from wellpoint.hydraulics.water import slurry_kg_m3

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_NEAR_STOP_M = 0.2
_PROVING_FLOW = 0.2  # of sump.pump_m3h
_EJECTOR_RUN_ON_S = 300
_FED_M = 1  # above the intake's low level, the inflow alone may be feeding the pump
_FED_MARGIN = 1.1
_FED_SHARE = 0.97  # of the inflow is pumped past a blocked ejector, so that the well never empties
_LEG_WEIGHT_S = 1800  # what one measurement of the pump's flow counts for, in the flow model
_LEAST_RISE_M_H = 0.001
_LEAST_FLOW_M3H = 0.05


class Sump:
    def __init__(
        self, settings: "Table", alarms: "Alarms", memory: "Table", outputs: "Table"
    ) -> None:
        self._alarms, self._memory, self._outputs = alarms, memory, outputs
        table = settings["sump"]
        self.gauge, self._floats = LevelGauge(settings, alarms), Floats(settings)
        self.balance = balance = Balance(table, memory)
        self.level = level = Level(table, balance, memory)
        self._diagnosis = SumpDiagnosis(self.gauge, self._floats, level, alarms, memory)
        self._delivery = Delivery(self.gauge, level, balance, alarms, memory)
        self._intake = Intake(settings, alarms)
        self._plan = SumpPlan(level, balance, alarms, memory)
        self._pumps = Pumps(table, alarms, memory, outputs)
        self._channels = [Channel(n, settings, alarms) for n in ("sump_kpa", "sump_m3h", "sump_kw")]
        self._pressure, self._meter, self._power = self._channels
        self._totals = Totals(memory)
        fitted = settings.get("flow_model", {}).get("pump") == "sump"
        self._model = FlowModel(alarms) if fitted else None
        self._running = self._count("sump_pump", "standby_pump")
        self._delivering = 0
        self._ejector_s = 0.0
        self._joined = self._running > 1
        self._wanted = self._by_switch = False
        self._has_switches = any(name in settings["switches"] for name in IN_AUTO)
        self._readings: Table = {}
        self.state, self.why = "idle", ""
        self.configure(settings)

    def configure(self, settings: "Table") -> None:
        self._settings, self._table = settings, settings["sump"]
        self._gravity = slurry_kg_m3(self._table["solids"], self._table["solids_kg_m3"]) / 1000
        self.balance.configure(self._table)
        self.level.configure(self._table)
        self._plan.configure(settings)
        for channel in self._channels + [self._intake.channel]:
            channel.configure(settings)
        if self.gauge.channel.configure(settings):
            self.gauge.forget()
            self._diagnosis.relearn()

    def relearn(self) -> None:
        self.balance.relearn()
        self._diagnosis.relearn()
        if self._model:
            self._model.relearn()

    def acknowledge(self) -> None:
        self._pumps.acknowledge()

    def observe(self, readings: "Table", dt_s: float) -> None:
        """What the pumps did is read from the outputs, so a log can be replayed through this."""
        table, balance, self._readings = self._table, self.balance, readings
        if table["only_wellpoint_water"] and "inflow_m3h" in self._memory:
            readings["wellpoint_water_m3h"] = balance.inflow_m3h
        was_running, self._running = self._running, self._count("sump_pump", "standby_pump")
        self._delivering = self._running
        if table["valve_travel_s"]:
            self._delivering = self._count("sump_valve", "standby_valve")
        self._read(readings, dt_s)
        self._diagnosis.check(balance, self._delivery.bottom_m, self._delivery.blocked())
        self._estimate(readings, dt_s)
        self._report(readings.get("clock_s"))
        self._plan.record(self._running > 0, self._running > 0 and not was_running)
        self._totals.counts["starts"] += max(0, self._running - was_running)
        if self._running:
            self._totals.add(self.kw(), self.flow_m3h(), dt_s)
        if self._model:
            speed, kpa = float(self._delivering == 1), self._pressure.value
            self._model.estimate(
                self._settings["flow_model"], kpa, self._power.value, speed, self._gravity
            )
            if balance.news == "pump":
                self._model.compare(balance.pump_m3h, _LEG_WEIGHT_S)

    def decide(self, order: float | None, dt_s: float) -> None:
        """`order` is None in auto; else the operator runs the pump (1) or stops it (0)."""
        table, intake, pumps = self._table, self._intake, self._pumps
        if not (self._wanted or self._running):
            pumps.choose_lead()
        if self._delivery.failed:
            pumps.give_up(table)
        if self._delivery.hand_over:
            pumps.swap_lead(table)
        self._wanted = self._wants_pump(order)
        throttled = intake.state != "feeding" or (order is None and self._plan.waiting)
        resting = order is None and self._delivery.state == "resting"
        count = 0 if resting or intake.state == "exhausted" else self._wanted * self._count_needed()
        proof = None if self._by_switch else self._proof()
        pumps.step(table, self._readings, count, throttled, proof, dt_s)
        self._run_ejector(dt_s)
        self.state = pumps.state
        if pumps.lacking:
            self.why = "no pump will start"
        elif self._wanted and resting:
            self.why = "the level does not answer: priming again"
        elif self._wanted and throttled:
            self.why = (
                "waiting for the peak window" if intake.state == "feeding" else "intake well is low"
            )

    def kw(self) -> float:
        rated_kw: float = self._table["pump_kw"] * self._running * self._gravity
        return rated_kw if self._power.value is None else self._power.value

    def flow_m3h(self) -> float:
        flow_m3h = self._meter.value
        if flow_m3h is None and self._model:
            flow_m3h = self._model.flow_m3h
        return self._delivering * self.balance.pump_m3h if flow_m3h is None else flow_m3h

    def figures(self) -> "list[tuple[str, float | None, str]]":
        level, balance, memory = self.level, self.balance, self._memory
        rise_m_h = balance.rise_m_h(self._delivering)
        room_m = max(0.0, self._table["overflow_level_m"] - level.level_m)
        kw, flow_m3h = self.kw(), self.flow_m3h()
        return [
            ("sump_level_m", level.level_m, "measured" if level.measured else "estimated"),
            ("intake_level_m", self._intake.level_m, "measured"),
            (
                "inflow_m3h",
                balance.inflow_m3h,
                "estimated" if "inflow_m3h" in memory else "assumed",
            ),
            ("pump_m3h", balance.pump_m3h, "estimated" if "pump_m3h" in memory else "assumed"),
            (
                "overflow_in_h",
                room_m / rise_m_h if rise_m_h > _LEAST_RISE_M_H else None,
                "estimated",
            ),
            ("starts_in_24h", self._plan.starts(), "measured"),
            ("run_h_in_24h", self._plan.run_h(), "measured"),
            ("sump_kw", kw or None, "assumed" if self._power.value is None else "measured"),
            (
                "kwh_per_m3",
                kw / flow_m3h if kw and flow_m3h > _LEAST_FLOW_M3H else None,
                "estimated",
            ),
            ("density_kg_m3", self._gravity * 1000, "assumed"),
        ] + (self._model.figures() if self._model else [])

    def details(self) -> "Table":
        level = self.level
        figures = "" if level.measured else "about ", level.level_m, self._table["start_level_m"]
        headline = "Sump %s%.2f m, pump starts by %g m" % figures
        return {"headline": headline, "gauge_off_m": self._diagnosis.off_m()}

    def level_m(self) -> float:
        return self.level.level_m

    def _count(self, duty: str, standby: str) -> int:
        return bool(self._outputs.get(duty)) + bool(self._outputs.get(standby))

    def _read(self, readings: "Table", dt_s: float) -> None:
        for channel in self._channels:
            channel.update(readings, dt_s)
        scale = 1 / self._gravity if self._table["level_by_pressure"] else 1
        self.gauge.update(readings, scale, self.level.pump_m_s, dt_s)
        if self._floats.fitted:
            self._floats.update(readings, self._alarms.now_s, dt_s)

    def _estimate(self, readings: "Table", dt_s: float) -> None:
        level, balance, diagnosis, intake = self.level, self.balance, self._diagnosis, self._intake
        table, running, proven = self._table, self._running, bool(self._proof())
        self._by_switch = self._has_switches and self._pumps.any_by_switch(readings)
        if self._by_switch:
            level.break_off()
            running = 0  # as far as judging the pump goes
        balance.count(running > 0, self._delivering, readings.get("clock_s"), dt_s)
        if diagnosis.gauge_works():
            level.measure(self.gauge, diagnosis.off_m(), running > 0, intake.sagging)
            self._delivery.by_gauge(running, intake.sagging, proven, table["ejector"], dt_s)
        else:
            level.reckon(diagnosis.wet, diagnosis.switched, running > 0, intake)
            closed = diagnosis.switched in (START, HIGH) and diagnosis.wet[diagnosis.switched or 0]
            dry_for_s = self._floats.held_s if closed else 0
            self._delivery.by_floats(running, bool(diagnosis.wet[START]), dry_for_s, proven, dt_s)
        fed_share = None
        if self._delivery.blocked():
            fed_share = _FED_SHARE * balance.expected_m3h / balance.pump_m3h
        sump_m = self.gauge.smooth_m if diagnosis.gauge_works() else level.level_m
        intake.update(readings, table, sump_m, self._delivering > 0, fed_share, dt_s)
        if balance.news and running == 1 and level.level_m > table["stop_level_m"] + _NEAR_STOP_M:
            self._plan.learn_ejector(intake.sagging)

    def _report(self, clock_s: int | None) -> None:
        level, report = self.level, self._alarms.report
        if clock_s is None and self._table["peak_windows"]:
            report("clock_invalid")
        if level.level_m >= level.high_m:
            report("sump_high")
        if level.level_m >= level.flood_m:
            report("sump_flood")
        if level.measured and level.level_m < self._table["stop_level_m"] - _NEAR_STOP_M:
            report("sump_low")

    def _wants_pump(self, order: float | None) -> bool:
        if order is None:
            # With a float overruled the level is a guess, so it runs on levels until one switches.
            clock_s = self._readings.get("clock_s") if self.level.overruled is None else None
            wanted = self._plan.wants_pump(clock_s)
            self.why = self._plan.why
            return wanted
        stop_m = self._table["stop_level_m"] + (0 if self._wanted else _NEAR_STOP_M)
        wanted = order > 0 and self.level.level_m > stop_m
        self.why = "at the stop level" if order and not wanted else "by order"
        return wanted

    def _count_needed(self) -> int:
        """The standby joins in the reserve, but not while it would hide the other pump's test."""
        level, table, delivery = self.level, self._table, self._delivery
        storm = delivery.storm()
        # One ejector cannot feed two pumps, so it takes a storm, or a sensor in the intake well.
        fed = self._intake.watched or not table["ejector"]
        gaining = storm or self.balance.inflow_m3h > self.balance.pump_m3h
        fed = fed or (gaining if level.measured else self._joined or all(self._floats.wet))
        deep = level.level_m >= (table["start_level_m"] if self._joined else level.high_m)
        self._joined = fed and deep
        return 1 + (self._joined and (storm or delivery.state == "watching"))

    def _proof(self) -> bool | None:
        """Whether water is moving, by any sensor that works."""
        kpa, flow_m3h = self._pressure.value, self._meter.value
        proof = self._readings.get("flow_switch")
        if kpa is not None:
            proof = proof or kpa > self._table["prove_kpa"]
        if flow_m3h is not None:
            proof = proof or flow_m3h > _PROVING_FLOW * self._table["pump_m3h"]
        return proof

    def _run_ejector(self, dt_s: float) -> None:
        """It is spared only while the inflow alone keeps the pumps fed."""
        table, intake_m, delivering = self._table, self._intake.level_m, self._pumps.delivering
        fed = intake_m is not None and intake_m > table["intake_low_m"] + _FED_M
        if fed and delivering and self.balance.rise_m_h(_FED_MARGIN * delivering) > 0:
            self._ejector_s -= dt_s
        else:
            self._ejector_s = _EJECTOR_RUN_ON_S
        has_water = self.level.level_m > table["stop_level_m"] / 2
        self._outputs["ejector"] = (
            table["ejector"] and delivering > 0 and has_water and self._ejector_s > 0
        )
