"""The sump's floats, without their bobbing."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.shapes.settings import Station, SwitchName
    from wellpoint.shapes.signals import Readings

FLOATS: "tuple[SwitchName, ...]" = ("stop_float", "start_float", "high_float")
STOP = 0
START = 1
HIGH = 2
_BOBBING_S = 5  # longer than a wave holds a float up


class Floats:
    """`wet` has each float from the lowest, or None for one that is not there.

    `switched` is the one that has just changed, after `held_s`. `switched_s` is when each last did.
    """

    def __init__(self, settings: "Station") -> None:
        self.fitted = any(name in settings["switches"] for name in FLOATS)
        self.wet: list[bool | None] = [None, None, None]
        self.switched: int | None = None
        self.switched_s, self.held_s = [0, 0, 0], 0
        self._against_s = [0.0, 0.0, 0.0]

    def update(self, readings: "Readings", now_s: int, dt_s: float) -> None:
        self.switched = None
        for index in (STOP, START, HIGH):
            wet, was = readings.get(FLOATS[index]), self.wet[index]
            if wet != was or self._against_s[index]:
                self._weigh(index, wet, now_s, dt_s)

    def _weigh(self, index: int, wet: bool | None, now_s: int, dt_s: float) -> None:
        """Time is counted up and down, so that a float that bobs follows where it mostly is."""
        was = self.wet[index]
        against_s = max(0.0, self._against_s[index] + (dt_s if wet != was else -dt_s))
        readable = wet is not None and was is not None
        if against_s > _BOBBING_S or not readable:
            self.wet[index] = None if wet is None else bool(wet)
            self.held_s = now_s - self.switched_s[index]
            self.switched_s[index], against_s = now_s, 0.0
            if readable:
                self.switched = index
        self._against_s[index] = against_s
