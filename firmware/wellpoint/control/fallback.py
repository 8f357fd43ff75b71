"""Stand-ins for safe mode, and for a part that has raised: too simple to share its bug."""

from wellpoint.control.sump.pump import SumpPump

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms


class Plain:
    def __init__(self, settings: "Table", alarms: "Alarms", outputs: "Table") -> None:
        self._settings, self._alarms, self._outputs = settings, alarms, outputs
        self._readings: Table = {}
        self.state, self.why = "fallback", "plain control after a software fault"

    def configure(self, settings: "Table") -> None:
        self._settings = settings

    def observe(self, readings: "Table", dt_s: float) -> None:
        self._readings = readings

    def figures(self) -> "list[tuple[str, float | None, str]]":
        return []

    def details(self) -> "Table":
        return {}

    def _below(self, sensor: str, limit: float) -> bool:
        reading = self._readings.get(sensor)
        return reading is not None and reading < limit


class PlainWellpoints(Plain):
    def water_m(self) -> tuple[float | None, float]:
        return self._readings.get("well_depth_m"), self._settings["wellpoint"]["target_depth_m"]

    def decide(self, order: float | None, dt_s: float) -> None:
        drive, outputs = self._settings["drive"], self._outputs
        low_m = self._settings["wellpoint"]["tank_low_m"] + (0.05 if outputs.get("hz") == 0 else 0)
        hz = drive["fallback_hz"] if order is None else order
        if self._below("tank_level_m", low_m) or self._readings.get("tank_empty"):
            self._alarms.report("tank_low")
            hz = 0.0
        outputs["hz"], outputs["drive_enable"], outputs["drive_reset"] = hz, hz > 0, False
        outputs["jet_valve_1"] = outputs["jet_valve_2"] = outputs["jet_valve_3"] = False


class PlainSump(Plain):
    def __init__(self, settings: "Table", alarms: "Alarms", outputs: "Table") -> None:
        super().__init__(settings, alarms, outputs)
        self._pumps = [SumpPump(name, alarms, outputs) for name in ("sump", "standby")]
        self._wanted = bool(outputs.get("sump_pump") or outputs.get("standby_pump"))

    def level_m(self) -> float | None:
        return self._readings.get("sump_level_m")

    def decide(self, order: float | None, dt_s: float) -> None:
        table, readings = self._settings["sump"], self._readings
        level_m = readings.get("sump_level_m") or 0
        if level_m >= table["start_level_m"] or readings.get("start_float") or order:
            self._wanted = True
        elif level_m <= table["stop_level_m"] and not readings.get("stop_float"):
            self._wanted = False
        duty, standby = self._pumps
        low_m = table["intake_low_m"] + (0.2 if duty.delivering else 0.6)
        dry = self._below("intake_level_m", low_m) or readings.get("intake_float") is False
        duty.step(table, readings, self._wanted and order != 0 and not dry, False, None, dt_s)
        standby.step(table, readings, False, False, None, dt_s)
        self._outputs["primer"] = duty.state == "priming" and table["prime_s"] > 0
        self._outputs["ejector"] = duty.delivering and table["ejector"]
