"""The sensors on the sump's pump: pressure, flow and power. Each is optional."""

from wellpoint.control.channel import Channel
from wellpoint.control.flow_model import FlowModel
from wellpoint.hydraulics.water import slurry_kg_m3
from wellpoint.units import MINUTE_S, WATER_KG_M3

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.sump.balance import Balance
    from wellpoint.shapes.settings import Station
    from wellpoint.shapes.signals import Readings

_PROVING_FLOW = 0.2  # of sump.pump_m3h: more than a meter's zero error, and less than a worn pump's
_LEG_WEIGHT_S = 30 * MINUTE_S  # the flow model counts time, and one measured flow counts for this


class PumpGauges:
    """`proof` says whether water is moving, by any sensor that works. It is None if none does.

    `gravity` is the density of what is pumped, over that of water.
    """

    def __init__(self, settings: "Station", alarms: "Alarms") -> None:
        self._pressure = Channel("sump_kpa", settings, alarms)
        self._meter = Channel("sump_m3h", settings, alarms)
        self.power = Channel("sump_kw", settings, alarms)
        fitted = "flow_model" in settings and settings["flow_model"]["pump"] == "sump"
        self.flow_model = FlowModel(alarms) if fitted else None
        self.proof: bool | None = None

    def configure(self, settings: "Station") -> None:
        self._settings, table = settings, settings["sump"]
        self.gravity = slurry_kg_m3(table["solids"], table["solids_kg_m3"]) / WATER_KG_M3
        for channel in (self._pressure, self._meter, self.power):
            channel.configure(settings)

    def relearn(self) -> None:
        if self.flow_model:
            self.flow_model.relearn()

    def read(self, readings: "Readings", dt_s: float) -> None:
        self._pressure.update(readings, dt_s)
        self._meter.update(readings, dt_s)
        self.power.update(readings, dt_s)
        table, kpa, flow_m3h = self._settings["sump"], self._pressure.value, self._meter.value
        self.proof = readings.get("flow_switch")
        if kpa is not None:
            self.proof = self.proof or kpa > table["prove_kpa"]
        if flow_m3h is not None:
            self.proof = self.proof or flow_m3h > _PROVING_FLOW * table["pump_m3h"]

    def kw(self, running: int) -> float:
        if self.power.value is not None:
            return self.power.value
        return self._settings["sump"]["pump_kw"] * running * self.gravity

    def flow_m3h(self) -> float | None:
        if self._meter.value is None and self.flow_model:
            return self.flow_model.flow_m3h
        return self._meter.value

    def watch_wear(self, model: FlowModel, delivering: int, balance: "Balance") -> None:
        """The fall of the level measures the pump's flow, for the model to be compared with."""
        speed = float(delivering == 1)  # the model is of one pump, so two give no estimate
        table = self._settings["flow_model"]
        model.estimate(table, self._pressure.value, self.power.value, speed, self.gravity)
        if balance.news == "pump":
            model.compare(balance.pump_m3h, _LEG_WEIGHT_S)
