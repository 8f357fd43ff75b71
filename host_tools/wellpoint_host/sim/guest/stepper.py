"""The controller alone, on readings from outside: what `cosim` runs."""

from wellpoint.control.controller import Controller
from wellpoint.storage.files import Files
from wellpoint.storage.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

_RELAYS = "primer sump_pump sump_valve ejector standby_pump standby_valve horn drive_reset"


class Stepper:
    def __init__(self, folder: str) -> None:
        self._controller = Controller(Record(Files(folder), "station").load()["settings"])

    def step(self, readings: "Table", dt_ms: int) -> "Table":
        controller = self._controller
        controller.step(readings, dt_ms)
        del controller.alarms.events[:]
        part = controller.parts.get("wellpoint")
        point = part.gauges.point if hasattr(part, "gauges") and part else None
        reply = {
            "hz": controller.outputs.get("hz", 0.0),
            "state": controller.state(),
            "equation": point and point.equation,
            "efficiency": point and point.efficiency,
            "water_efficiency": point and point.water_efficiency,
            "alarms": controller.alarms.names(),
            "why": "; ".join(controller.parts[name].why for name in sorted(controller.parts)),
        }
        for name in _RELAYS.split():
            reply[name] = bool(controller.outputs.get(name))
        return reply
