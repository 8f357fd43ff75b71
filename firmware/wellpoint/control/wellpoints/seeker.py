"""Climbs a measured curve by probing either side of the present frequency.

It maximises ln(benefit) - ln(cost). Each probe is compared with the mean of its two neighbours,
which cancels the steady drift of draining ground.
"""

from math import log, sqrt

from wellpoint.control.signals import clamp

_PROBE_HZ = 0.3
_SETTLE_S = 70
_MEASURE_S = 50
_LONGEST_S = 480
_GOOD_ERROR = 0.006  # of the mean benefit; noisy meters are averaged for longer
_STEP_HZ = 0.5  # for a slope of one, in logarithms
_LONGEST_STEP_HZ = 0.6
_REST_S = 1200


class Seeker:
    def __init__(self) -> None:
        self._time_s = self._benefit = self._squares = self._cost = 0.0
        self._count, self._rests = 0, 1
        self.rest(0)

    def rest(self, rest_s: float = _REST_S) -> None:
        """Stop probing for a while: it costs efficiency and wears the drive's EEPROM."""
        self.offset_hz = self._step_hz = 0.0
        self._probes: list[tuple[float, float]] = []
        self._turns = self._steps = 0
        self._begin(-rest_s)

    def update(self, benefit: float, cost: float, hz: float, prior_hz: float, dt_s: float) -> float:
        """Returns how far to move the centre. Where noise hides the slope, `prior_hz` draws it."""
        self._time_s += dt_s
        if self._time_s > 0 and not self.offset_hz:
            self.offset_hz, self._time_s = _PROBE_HZ, 0.0
        if self._time_s <= _SETTLE_S:
            return 0.0
        self._count += 1
        change = benefit - self._benefit
        self._benefit += change / self._count
        self._squares += change * (benefit - self._benefit)
        self._cost += (cost - self._cost) / self._count
        mean = max(self._benefit, 1e-3)
        error = sqrt(max(0.0, self._squares)) / self._count / mean
        if self._time_s < (_SETTLE_S + _MEASURE_S if error < _GOOD_ERROR else _LONGEST_S):
            return 0.0
        self._probes.append((hz, log(mean / self._cost)))
        self._begin(0)
        if len(self._probes) < 3:
            self.offset_hz = -self.offset_hz
            return 0.0
        return self._climb(error, prior_hz)

    def _begin(self, time_s: float) -> None:
        self._time_s = time_s
        self._count = 0
        self._benefit = self._squares = self._cost = 0.0

    def _climb(self, error: float, prior_hz: float) -> float:
        (hz0, score0), (hz, score), (hz2, score2) = self._probes
        self._probes = []  # across a sharp peak, a slope from two centres points the wrong way
        spread_hz = hz - (hz0 + hz2) / 2
        if abs(spread_hz) < _PROBE_HZ / 2:  # held by a limit or a skip band
            return self._step_hz / 2 or clamp(prior_hz - hz, -_PROBE_HZ, _PROBE_HZ)
        slope = (score - (score0 + score2) / 2) * hz / spread_hz
        trust = 1 / (1 + (error * hz / spread_hz) ** 2)
        step_hz = trust * slope * _STEP_HZ + (1 - trust) * (prior_hz - hz) / 4
        if step_hz * self._step_hz > 0:  # twice the same way: the peak is some way off
            step_hz += self._step_hz / 2
        self._turns += step_hz * self._step_hz < 0 or abs(step_hz) < 0.05
        # Below the peak the water falls away steeply, so steps down are shorter.
        step_hz = clamp(step_hz, -_LONGEST_STEP_HZ, 2 * _LONGEST_STEP_HZ) / (1 + self._turns)
        self._step_hz, self._steps = step_hz, self._steps + 1
        if self._turns > 1:  # the sooner it finds the peak where it was, the longer it rests
            self._rests = min(self._rests + 1, 4) if self._steps < 5 else 1
            self.rest(_REST_S * self._rests)
        return step_hz
