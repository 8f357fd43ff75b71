"""One analog sensor, and whether to believe it.

A constant reading is no fault: a tank sits at its overflow for weeks. A reading is stuck only if
it froze in a way that the process could not have; `_frozen_wrongly` lists the ways.
"""

from wellpoint.control.signals import follow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_DROPOUT_S = 2  # ridden through on the last value
_RECOVERY_S = 5
_DOUBT_S = 3600
_JITTERY = 400  # samples in a thousand that turn back
_MAY_SATURATE = ("discharge_m3h", "weir_level_m")  # the first flush can outrun any meter
_HOPELESS_NOISE = 0.05  # of the span, from one sample to the next


class Channel:
    """`value` is None unless the sensor is fitted and believed. `mean` is what it says anyway."""

    # All that one which is not fitted needs, so it takes no heap.
    value: float | None = None
    mean: float | None = None
    span = noise = displaced = still_s = 0.0
    shaky = thawed = False

    def __init__(self, name: str, settings: "Table", alarms: "Alarms") -> None:
        self.name = name
        self.fitted = name in settings["sensors"]
        self._alarms = alarms
        self._ends: list[float] = []
        self.configure(settings)

    def configure(self, settings: "Table") -> None:
        """A new range moves the reading, so its history starts again."""
        ends = settings["sensors"][self.name]["range"] if self.fitted else []
        if ends == self._ends:
            return
        self._ends = ends
        self.span = abs(ends[1] - ends[0])
        self._low, self._high = min(ends) - self.span / 20, max(ends) + self.span / 20
        # Worked out once: on the board, every float result is an allocation.
        self._top, self._hopeless = max(ends), self.span * _HOPELESS_NOISE
        self._growth, self._faintest = self.span / 200, self.span / 50000
        if self.name in _MAY_SATURATE:
            self._high += 2 * self.span
        self.value = self.mean = None
        self.noise = self._growth  # mean change between samples
        self.shaky = False  # believed for now, but do not learn from it
        self.still_s = 0.0
        self._last: float | None = None
        self._step = self._cause = self._lost_s = self._recovery_s = 0.0
        self._quantum = self.span
        self._usual_still_s = 240.0
        self._still_count = self._jitter = 0
        self.jumped = self._stuck = False
        self.trust()

    def trust(self) -> None:
        self.displaced = 0.0  # the sum of jumps that it has not come back from
        self._odd_s = self._doubt_s = self._doubted_at = 0.0

    def doubt(self, at_odds: bool, dt_s: float, patience_s: float) -> None:
        """Weigh a cross-check. Trust comes back in a minute once the reading has moved."""
        if self.mean is None:
            return
        self._odd_s = self._odd_s + dt_s if at_odds else 0.0
        if self._odd_s > patience_s:
            self._doubt_s, self._doubted_at = _DOUBT_S, self.mean
            self.value = None
        elif self._doubt_s > 0 and not at_odds:
            moved = abs(self.mean - self._doubted_at) > self.span / 30
            self._doubt_s -= dt_s * (60 if moved else 1)

    def update(
        self,
        readings: "Table",
        dt_s: float,
        jump_share: float = 1.0,
        cause: float = 0.0,
        restless: bool = False,
    ) -> None:
        """Take a sample.

        `jump_share` of the span is the largest step that the process can make now. The reading
        must move when `cause` moves by 1. A `restless` one, like groundwater, is never still.
        """
        if not self.fitted:
            return
        reading = readings.get(self.name)
        if reading is None or not self._low <= reading <= self._high:  # NaN fails too
            self._lost_s += dt_s
            if self._lost_s > _DROPOUT_S or self._last is None:
                self._recovery_s = _RECOVERY_S
                self.value = self.mean = None
                self._last = self._last if self._stuck else None  # a dropout is no thaw
                self._alarms.report("sensor_broken:" + self.name)
            return
        self._lost_s = 0.0
        self.mean = reading if self.mean is None or dt_s >= 2 else (self.mean + reading) / 2
        if reading == self._last:
            self.still_s += dt_s
            self._still_count += 1
            self._stuck = self._stuck or self._frozen_wrongly(cause, restless)
        else:
            self._moved(reading, jump_share)
            self._cause = cause
        self.shaky = (
            self._odd_s > 0 or self.jumped or (self.still_s > 30 and self._jitter > _JITTERY)
        )
        if self._recovery_s > dt_s:
            self._recovery_s -= dt_s
            fault = "sensor_broken:"
        elif self._stuck:
            fault = "sensor_stuck:"
        elif self._doubt_s > 0 or self.noise > self._hopeless:
            fault = "sensor_suspect:"
        else:
            self.value, self._recovery_s = self.mean, 0.0
            return
        self.value = None
        self._alarms.report(fault + self.name)

    def _moved(self, reading: float, jump_share: float) -> None:
        self.jumped = False
        if self._stuck:
            self._stuck = False
            self.trust()
        elif self._last is not None:
            step = reading - self._last
            size, usual = abs(step), 6 * self.noise
            thawed = self._still_count >= 5 and self.still_s >= 60 and size > self.span / 250
            self.thawed = self.thawed or thawed
            if size > usual and size > usual + jump_share * self.span:
                # It is no jump if it has come back, or if it is the next step of a steep ramp.
                ramp = not self._still_count and 0.4 < self._step / step < 2.5
                self.jumped = abs(self.displaced + step) > 0.6 * size and not ramp
                self.displaced = self.displaced + step if self.jumped and not thawed else 0.0
            elif reading == 0 and jump_share < 0.007:  # at a steady speed, flow only fades to zero
                self.jumped = size > usual / 2 and self._jitter > _JITTERY
            counted = size if size < usual else min(size, usual + self._growth)
            self.noise += (counted - self.noise) / 16
            turned = (step < 0) != (self._step < 0) and self._still_count < 2
            self._jitter += (1000 * (turned and size > self._faintest) - self._jitter) >> 4
            if self._still_count >= 5:  # it can be still, so it is not that noisy
                self._jitter = 0
            if size < self._quantum:
                self._quantum = size
            if self.still_s or self._usual_still_s > 40:
                self._usual_still_s = max(self.still_s, self._usual_still_s * 0.9)
            self._step = step
        self._last, self.still_s, self._still_count = reading, 0.0, 0

    def _frozen_wrongly(self, cause: float, restless: bool) -> bool:
        still_s, count = self.still_s, self._still_count
        saturated = self.name in _MAY_SATURATE and (self._last or 0) > self._top
        if still_s < 60 or count < 5 or (saturated and not self.jumped and still_s < 7200):
            return False
        # Noise below the converter's step can vanish, and many transmitters clip at zero.
        was_noisy = self._jitter > _JITTERY and self.noise > 2 * self._quantum and self._last != 0
        faded = abs(self._step) < 1.5 * self._quantum  # it settled, rather than stopped dead
        return (
            self.jumped
            or (was_noisy and not faded and count >= 30 and still_s >= 300)
            or (abs(cause - self._cause) > 1 and still_s >= 120)
            or (restless and still_s >= max(1200, 30 * self._usual_still_s))
        )
