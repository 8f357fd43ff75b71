"""Which sensors are distrusted, and how much evidence it takes to change that."""

from wellpoint.units import MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.channel import Channel
    from wellpoint.shapes.memory import VerdictsMemory
    from wellpoint.shapes.settings import SensorName

# The ways in which a sensor can be wrong. Each is the sign of its error.
READS_LOW = -1
STUCK = 0
READS_HIGH = 1

_CLEARED_S = 20 * MINUTE_S  # of agreement before a sensor is believed again, so that none flaps
_MOVED = 0.015  # of the span. A stuck sensor agrees now and then by chance, so it must also move


class Verdicts:
    """`distrusted` has, for each such sensor, the way that it is wrong and its worst reading.

    A verdict lasts through resets. Only evidence ends it, never time alone.
    """

    def __init__(self, alarms: "Alarms", memory: "VerdictsMemory") -> None:
        self._alarms = alarms
        self.distrusted = memory.setdefault("distrusted", {})
        self._evidence_s: dict[SensorName, float] = {}  # for changing the verdict on a sensor

    def believed(self, channel: "Channel") -> float | None:
        """The channel's value, or None if it is distrusted."""
        return None if channel.name in self.distrusted else channel.value

    def trust(self, name: "SensorName") -> None:
        self.distrusted.pop(name, None)
        self._evidence_s.pop(name, None)

    def distrust(self, name: "SensorName", way: int, reading: float) -> None:
        self.distrusted[name] = way, reading

    def weigh(
        self, channel: "Channel", way: int | None, agrees: bool, patience_s: float, dt_s: float
    ) -> None:
        """Take one step's evidence on a sensor.

        `way` is how it seems wrong, if it does; after `patience_s` of that, it is distrusted.
        `agrees` says that it fits the models well, which in time clears one that is distrusted.
        """
        name, reading = channel.name, channel.value
        if name in self.distrusted:
            self._weigh_distrusted(channel, agrees, dt_s)
        elif reading is not None and self._adds_up(name, way is not None, patience_s, dt_s):
            self.distrust(name, way or STUCK, reading)

    def report(self) -> None:
        for name in self.distrusted:
            if self.distrusted[name][0] == STUCK:
                self._alarms.report("sensor_stuck:" + name)
            elif not self._alarms.stands("sensor_stuck:" + name):  # one alarm a sensor is enough
                self._alarms.report("sensor_suspect:" + name)

    def _weigh_distrusted(self, channel: "Channel", agrees: bool, dt_s: float) -> None:
        name, reading = channel.name, channel.value
        if reading is None:
            if channel.still_s and channel.reading is not None:
                # The channel has found it frozen. That explains it, and a thaw will clear it.
                self.distrust(name, STUCK, channel.reading)
            return
        way, worst = self.distrusted[name]
        if (reading - worst) * way > 0:
            worst = reading
            self.distrust(name, way, worst)
        has_come_back = abs(reading - worst) > _MOVED * channel.span
        if self._adds_up(name, agrees and has_come_back, _CLEARED_S, dt_s):
            self.trust(name)

    def _adds_up(self, name: "SensorName", speaks: bool, patience_s: float, dt_s: float) -> bool:
        """Evidence is counted up and down, so a fault that comes and goes is still caught."""
        if not (speaks or name in self._evidence_s):
            return False
        evidence_s = self._evidence_s.pop(name, 0) + (dt_s if speaks else -dt_s)
        if 0 < evidence_s <= patience_s:
            self._evidence_s[name] = evidence_s
        return speaks and evidence_s > patience_s
