"""The SNUO-1 sump, put together: read, diagnose, estimate, decide.

Water comes into an intake well, from which the pumps draw. What they do not take overflows into
storage, and an ejector lifts it back. "The level" is always that of the storage.
"""

from wellpoint.control.sump.balance import Balance
from wellpoint.control.sump.delivery import Delivery
from wellpoint.control.sump.diagnosis import SumpDiagnosis
from wellpoint.control.sump.floats import HIGH, START, Floats
from wellpoint.control.sump.forecast import Forecast
from wellpoint.control.sump.gauge import LevelGauge
from wellpoint.control.sump.intake import Intake
from wellpoint.control.sump.level import Level
from wellpoint.control.sump.plan import SumpPlan
from wellpoint.control.sump.pump_gauges import PumpGauges
from wellpoint.control.sump.pumps import IN_AUTO, Pumps
from wellpoint.control.sump.runs import Runs
from wellpoint.control.sump.status import sump_details, sump_figures
from wellpoint.control.totals import Totals
from wellpoint.units import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.memory import SumpMemory
    from wellpoint.shapes.settings import OutputName, Station
    from wellpoint.shapes.signals import Outputs, Readings
    from wellpoint.shapes.status import Figure, PartStatus

_NEAR_STOP_M = 0.2  # either side of the stop level: as far as a stop or its ripples may reach
# The ejector is switched off while the inflow alone keeps the pumps fed.
_FED_M = 1  # that takes this much water above the intake's low level
_FED_MARGIN = 1.1  # and this many times the pumps' flow, since the inflow is an estimate
_EJECTOR_RUN_ON_S = 5 * MINUTE_S  # for this long, so that its valve does not chatter
_EJECTOR_COVERED = 1 / 2  # of the stop level. With less water, it would draw air
_FED_SHARE = 0.97  # of the inflow is pumped past a blocked ejector, so that the well never empties


class Sump:
    """`wellpoint_water_m3h` is the inflow, if that is known and comes only from the wellpoints."""

    def __init__(
        self, settings: "Station", alarms: "Alarms", memory: "SumpMemory", outputs: "Outputs"
    ) -> None:
        self._alarms, self._outputs = alarms, outputs
        table = settings["sump"]
        self.gauge, self._floats = LevelGauge(settings, alarms), Floats(settings)
        self.pump_gauges = PumpGauges(settings, alarms)
        self.balance = balance = Balance(table, memory)
        self.level = level = Level(table, balance, memory)
        self.diagnosis = SumpDiagnosis(self.gauge, self._floats, level, alarms, memory)
        self._delivery = Delivery(self.gauge, level, balance, alarms, memory)
        self.intake = Intake(settings, alarms)
        self.runs = Runs(alarms, memory)
        self._forecast = Forecast(balance, memory)
        self._plan = SumpPlan(level, balance, self.runs, self._forecast, alarms, memory)
        self._pumps = Pumps(table, alarms, memory, outputs)
        self._totals = Totals(memory)
        self._running = self._count("sump_pump", "standby_pump")
        self.delivering = 0  # how many pumps run with their valves open
        self._ejector_s = 0.0
        self._joined = self._running > 1  # the standby has joined the pump that leads
        self._wanted = self._by_switch = False
        self._has_switches = any(name in settings["switches"] for name in IN_AUTO)
        self._readings: Readings = {}
        self.wellpoint_water_m3h: float | None = None
        self.state, self.why = "idle", ""
        self.configure(settings)

    def configure(self, settings: "Station") -> None:
        self.table = table = settings["sump"]
        self.balance.configure(table)
        self.level.configure(table)
        self._forecast.configure(table)
        self._plan.configure(table)
        self.pump_gauges.configure(settings)
        self.intake.channel.configure(settings)
        if self.gauge.configure(settings):
            self.diagnosis.relearn()

    def relearn(self) -> None:
        self.balance.relearn()
        self.diagnosis.relearn()
        self.pump_gauges.relearn()

    def acknowledge(self) -> None:
        self._pumps.acknowledge()

    def observe(self, readings: "Readings", dt_s: float) -> None:
        """What the pumps did is read from the outputs, so a log can be replayed through this."""
        table, balance, self._readings = self.table, self.balance, readings
        shares_inflow = table["only_wellpoint_water"] and balance.knows_inflow()
        self.wellpoint_water_m3h = balance.inflow_m3h if shares_inflow else None
        was_running, self._running = self._running, self._count("sump_pump", "standby_pump")
        self.delivering = self._running
        if table["valve_travel_s"]:
            self.delivering = self._count("sump_valve", "standby_valve")
        self._read(readings, dt_s)
        self.diagnosis.check(balance, self._delivery.bottom_m, self._delivery.blocked())
        self._estimate(readings, dt_s)
        self._report(readings.get("clock_s"))
        self._keep_books(was_running, dt_s)

    def decide(self, order: float | None, dt_s: float) -> None:
        """`order` is None in auto; else the operator runs the pump (1) or stops it (0)."""
        table, intake, pumps = self.table, self.intake, self._pumps
        self._choose_pump()
        self._wanted = self._wants_pump(order)
        # A throttled pump runs against its shut valve, which costs no start. A resting one stops.
        throttled = intake.state != "feeding" or (order is None and self._plan.waiting)
        resting = order is None and self._delivery.state == "resting"
        count = 0 if resting or intake.state == "exhausted" else self._wanted * self._count_needed()
        proof = None if self._by_switch else self.pump_gauges.proof
        pumps.step(table, self._readings, count, throttled, proof, dt_s)
        self._run_ejector(dt_s)
        self._explain(resting, throttled)

    def kw(self) -> float:
        return self.pump_gauges.kw(self._running)

    def flow_m3h(self) -> float:
        flow_m3h = self.pump_gauges.flow_m3h()
        return self.delivering * self.balance.pump_m3h if flow_m3h is None else flow_m3h

    def level_m(self) -> float:
        return self.level.level_m

    def start_mark(self) -> int:
        """A number that changes as a pump is about to start, and again as it does."""
        return 2 * self._totals.counts["starts"] + self._pumps.is_starting()

    def figures(self) -> "list[Figure]":
        return sump_figures(self)

    def details(self) -> "PartStatus":
        return sump_details(self)

    def _count(self, duty: "OutputName", standby: "OutputName") -> int:
        return bool(self._outputs.get(duty)) + bool(self._outputs.get(standby))

    def _read(self, readings: "Readings", dt_s: float) -> None:
        self.pump_gauges.read(readings, dt_s)
        scale = 1 / self.pump_gauges.gravity if self.table["level_by_pressure"] else 1
        self.gauge.update(readings, scale, self.level.pump_m_s, self.level.doubts_gauge(), dt_s)
        if self._floats.fitted:
            self._floats.update(readings, self._alarms.now_s, dt_s)

    def _estimate(self, readings: "Readings", dt_s: float) -> None:
        running = self._running
        self._by_switch = self._has_switches and self._pumps.any_by_switch(readings)
        if self._by_switch:  # nothing says what such a pump is doing, so none is judged
            self.level.break_off()
            running = 0
        self.balance.count(running > 0, self.delivering, readings.get("clock_s"), dt_s)
        if self.diagnosis.gauge_works():
            self._follow_gauge(running, dt_s)
        else:
            self._follow_floats(running, dt_s)
        self._watch_intake(readings, dt_s)
        has_storage = self.level.level_m > self.table["stop_level_m"] + _NEAR_STOP_M
        if self.balance.news and running == 1 and has_storage:
            self._forecast.learn_ejector(self.intake.sagging)

    def _follow_gauge(self, running: int, dt_s: float) -> None:
        sagging, proven = self.intake.sagging, bool(self.pump_gauges.proof)
        self.level.measure(self.gauge, self.diagnosis.off_m(), running > 0, sagging)
        self._delivery.by_gauge(running, sagging, proven, self.table["ejector"], dt_s)

    def _follow_floats(self, running: int, dt_s: float) -> None:
        wet, switched = self.diagnosis.wet, self.diagnosis.switched
        self.level.reckon(wet, switched, running > 0, self.intake)
        closed = switched in (START, HIGH) and wet[switched or 0]
        dry_for_s, proven = self._floats.held_s if closed else 0, bool(self.pump_gauges.proof)
        self._delivery.by_floats(running, bool(wet[START]), dry_for_s, proven, dt_s)

    def _watch_intake(self, readings: "Readings", dt_s: float) -> None:
        balance, fed_share = self.balance, None
        if self._delivery.blocked():
            fed_share = _FED_SHARE * balance.expected_m3h / balance.pump_m3h
        sump_m = self.gauge.smooth_m if self.diagnosis.gauge_works() else self.level.level_m
        self.intake.update(readings, self.table, sump_m, self.delivering > 0, fed_share, dt_s)

    def _report(self, clock_s: int | None) -> None:
        level, alarms = self.level, self._alarms
        if clock_s is None and self.table["peak_windows"]:
            alarms.report("clock_invalid")
        if level.level_m >= level.high_m:
            alarms.report("sump_high")
        if level.level_m >= level.flood_m:
            alarms.report("sump_flood")
        if level.measured and level.level_m < self.table["stop_level_m"] - _NEAR_STOP_M:
            alarms.report("sump_low")

    def _keep_books(self, was_running: int, dt_s: float) -> None:
        running = self._running
        self.runs.record(running > 0, running > 0 and not was_running)
        if running > was_running:
            self._totals.add_starts(running - was_running)
        if running:
            self._totals.add(self.kw(), self.flow_m3h(), dt_s)
        if self.pump_gauges.flow_model:
            self.pump_gauges.watch_wear(self.pump_gauges.flow_model, self.delivering, self.balance)

    def _choose_pump(self) -> None:
        if not (self._wanted or self._running):
            self._pumps.choose_lead()
        if self._delivery.failed:
            self._pumps.give_up(self.table)
        if self._delivery.hand_over:
            self._pumps.swap_lead(self.table)

    def _wants_pump(self, order: float | None) -> bool:
        if order is None:
            # With a float overruled the level is a guess, so peak windows are not planned for.
            clock_s = self._readings.get("clock_s") if self.level.overruled is None else None
            wanted = self._plan.wants_pump(clock_s)
            self.why = self._plan.why
            return wanted
        stop_m = self.table["stop_level_m"] + (0 if self._wanted else _NEAR_STOP_M)
        wanted = order > 0 and self.level.level_m > stop_m
        self.why = "at the stop level" if order and not wanted else "by order"
        return wanted

    def _count_needed(self) -> int:
        """The standby joins at the high level, and leaves at the start level."""
        level, storm = self.level, self._delivery.storm()
        deep = level.level_m >= (self.table["start_level_m"] if self._joined else level.high_m)
        self._joined = deep and self._can_feed_two(storm)
        # While one pump is being tested, a second would hide the result.
        return 2 if self._joined and (storm or self._delivery.state == "watching") else 1

    def _can_feed_two(self, storm: bool) -> bool:
        """One ejector cannot, so it takes a heavy inflow, or a sensor that guards the intake."""
        if self.intake.watched or not self.table["ejector"]:
            return True
        if self.level.measured:
            return storm or self.balance.inflow_m3h > self.balance.pump_m3h
        return self._joined or all(self._floats.wet)

    def _run_ejector(self, dt_s: float) -> None:
        table, intake_m, delivering = self.table, self.intake.level_m, self._pumps.delivering
        fed = intake_m is not None and intake_m > table["intake_low_m"] + _FED_M
        if fed and delivering and self.balance.rise_m_h(_FED_MARGIN * delivering) > 0:
            self._ejector_s -= dt_s
        else:
            self._ejector_s = _EJECTOR_RUN_ON_S
        needed = table["ejector"] and delivering > 0 and self._ejector_s > 0
        covered = self.level.level_m > _EJECTOR_COVERED * table["stop_level_m"]
        self._outputs["ejector"] = needed and covered

    def _explain(self, resting: bool, throttled: bool) -> None:
        """Where the pump is wanted and does not deliver, that is the reason to give."""
        self.state = self._pumps.state
        if self._pumps.lacking:
            self.why = "no pump will start"
        elif self._wanted and resting:
            self.why = "the level does not answer: priming again"
        elif self._wanted and throttled:
            feeding = self.intake.state == "feeding"
            self.why = "waiting for the peak window" if feeding else "intake well is low"
