"""The sump's floats, without their bobbing."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table

FLOATS = ("stop_float", "start_float", "high_float")
STOP = 0
START = 1
HIGH = 2
_BOBBING_S = 5


class Floats:
    """`wet` has each float from the lowest, or None for one that is not there.

    `switched` is the one that has just changed, after `held_s`. `switched_s` is when each last did.
    """

    def __init__(self, settings: "Table") -> None:
        self.fitted = any(name in settings["switches"] for name in FLOATS)
        self.wet: list[bool | None] = [None, None, None]
        self.switched: int | None = None
        self.switched_s, self.held_s = [0, 0, 0], 0
        self._against_s = [0.0, 0.0, 0.0]

    def update(self, readings: "Table", now_s: int, dt_s: float) -> None:
        self.switched = None
        for index in (STOP, START, HIGH):
            wet, was = readings.get(FLOATS[index]), self.wet[index]
            if wet == was and not self._against_s[index]:
                continue
            # Counted up and down, so that a float that bobs follows where it mostly is.
            against_s = max(0.0, self._against_s[index] + (dt_s if wet != was else -dt_s))
            if wet is None or was is None or against_s > _BOBBING_S:
                self.wet[index] = None if wet is None else bool(wet)
                self.held_s = now_s - self.switched_s[index]
                self.switched_s[index], against_s = now_s, 0.0
                if wet is not None and was is not None:
                    self.switched = index
            self._against_s[index] = against_s
