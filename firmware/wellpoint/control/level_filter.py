"""Smooths a level, and sees a leap in it. Water cannot leap, so a leap is the sensor's doing."""

from wellpoint.control.signals import follow


class LevelFilter:
    """`level_m` is None until there is a reading. It is held while the reading is away.

    `away_s` is how long the reading has been away, and `seen_s` how long it has been followed.
    """

    def __init__(self, smooth_s: float, patience_s: float) -> None:
        """A reading that is back within `patience_s` was only lifted, or an echo."""
        self._smooth_s, self._patience_s = smooth_s, patience_s
        self.restart(None)

    def restart(self, level_m: float | None) -> None:
        self.level_m = level_m
        self.away_s = self.seen_s = 0.0

    def update(self, reading_m: float, most_m: float, dt_s: float) -> float:
        """`most_m` is as far as water and noise could take it. Returns a leap that stayed, or 0."""
        leap_m = reading_m - (self.level_m or 0)
        # It must come well back, or noise would let a small leap through bit by bit.
        if self.level_m is not None and abs(leap_m) < (most_m / 2 if self.away_s else most_m):
            self.level_m = follow(self.level_m, reading_m, dt_s, self._smooth_s)
            self.away_s = 0.0
            self.seen_s += dt_s
        elif self.level_m is None or self.seen_s < self._smooth_s:
            self.restart(reading_m)  # the first readings may have been the false ones
        elif self.away_s < self._patience_s:
            self.away_s += dt_s
        else:
            self.level_m, self.away_s = reading_m, 0.0
            return leap_m
        return 0.0
