"""Tells a meter that has died at zero from one that shows zero below its cut-off."""

from wellpoint.control.signals import follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.channel import Channel

_SMOOTH_S = 60  # evens out a ragged meter
_SAME_PULL = 0.9  # with less than this of the pull that it had, the flow may really have stopped
_LEAST_PULL_M = 0.1  # and so it may with less than this
# A flow that sinks under the cut-off passes through the least readings that the meter has shown.
# So a zero is dead only if the last flow was well above those, by this factor and by its noise.
_NEAR_CUT_OFF = 1.3
_CUT_OFF_NOISES = 3
_NEAR_ZERO = 0.005  # of the span: under any usual cut-off


class MeterZero:
    """`last_flow` is what the meter showed when it last showed anything."""

    def __init__(self) -> None:
        self._least: float | None = None
        self.last_flow = self._last_pull_m = 0.0
        self._at_zero = self._has_cut_off = False

    def is_dead(self, meter: "Channel", pull_m: float, dt_s: float) -> bool:
        """`pull_m` is the vacuum less the depth to water."""
        if meter.value:  # a meter that has come back from zero is known to have a cut-off
            self._has_cut_off, self._at_zero = self._has_cut_off or self._at_zero, False
            self._least = min(meter.value, self._least or meter.value)
            self.last_flow = follow(self.last_flow, meter.value, dt_s, _SMOOTH_S)
            self._last_pull_m = follow(self._last_pull_m, pull_m, dt_s, _SMOOTH_S)
        if meter.value != 0 or self._least is None or self._has_cut_off:
            return False
        self._at_zero = True
        if pull_m < max(_LEAST_PULL_M, _SAME_PULL * self._last_pull_m):
            return False
        cut_off = _NEAR_CUT_OFF * (self._least + meter.step) + _CUT_OFF_NOISES * meter.noise
        return not self.may_clip(meter) or self.last_flow > cut_off

    def note_least(self, meter: "Channel") -> None:
        """Call at any speed. With no flow, a meter that has no cut-off shows only its noise."""
        if meter.value and meter.value < _NEAR_ZERO * meter.span:
            self._least = min(meter.value, self._least or meter.value)

    def may_clip(self, meter: "Channel") -> bool:
        """Whether a small flow could read exactly zero, by a cut-off or by coarse steps."""
        return (self._least or 0) >= 0 or meter.step > meter.noise / _CUT_OFF_NOISES
