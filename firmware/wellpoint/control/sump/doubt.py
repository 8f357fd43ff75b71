"""A sump's sensor that its cross-checks speak against."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.channel import Channel

_DOUBT_S = 3600
_MOVED = 1 / 30  # of the span. A reading that has moved this far is trusted again much sooner
_SOONER = 60


class Doubt:
    """`value` is the channel's, unless it is doubted."""

    def __init__(self, channel: "Channel", alarms: "Alarms") -> None:
        self._channel, self._alarms = channel, alarms
        self._odd_s = self._doubt_s = self._doubted_at = 0.0
        self.value: float | None = None

    def weigh(self, at_odds: bool, dt_s: float, patience_s: float) -> None:
        channel = self._channel
        self.value = channel.value
        if channel.value is None:
            return
        self._odd_s = self._odd_s + dt_s if at_odds else 0.0
        if self._odd_s > patience_s:
            self._doubt_s, self._doubted_at = _DOUBT_S, channel.value
        elif self._doubt_s > 0 and not at_odds:
            moved = abs(channel.value - self._doubted_at) > channel.span * _MOVED
            self._doubt_s -= dt_s * (_SOONER if moved else 1)
        if self._doubt_s > 0:
            self.value = None
            self._alarms.report("sensor_suspect:" + channel.name)
