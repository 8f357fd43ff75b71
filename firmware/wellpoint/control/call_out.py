"""When someone should be called, and the relay that does it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms

_HANG_UP_S = 3  # a dialler needs a second or two of rest before it takes a new call


class CallOut:
    """The relay is energised while all is well, so that lost power calls too."""

    def __init__(self, alarms: "Alarms") -> None:
        self._alarms = alarms
        self.calling = False
        self._calls, self._hung_up_s = alarms.calls, alarms.now_s - _HANG_UP_S

    def relay(self) -> bool:
        """A new alarm during a call ends the call for a moment, so the dialler rings again."""
        alarms = self._alarms
        if alarms.calls != self._calls and self.calling:
            self._hung_up_s = alarms.now_s
        self._calls, self.calling = alarms.calls, alarms.calling()
        return not self.calling or alarms.now_s - self._hung_up_s < _HANG_UP_S
