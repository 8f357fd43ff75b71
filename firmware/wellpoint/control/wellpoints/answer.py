"""Whether a well still answers the vacuum.

A silted well keeps its noise and stays at the target, just as a healthy one does under the depth
loop. So while a reading stands still, the loop leans on it: it asks for a little more vacuum each
hour. A live well soon moves, and the loop takes that back as gently. A dead one lets it add up.
"""

from wellpoint.control.signals import clamp, follow
from wellpoint.units import HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.wellpoints.well import Well

LEAN_M_S = 0.05 / HOUR_S  # about as fast as the vacuum eases while the ground drains
_SMOOTH_S = 20 * MINUTE_S  # so that only a real move counts as an answer
_ANSWER_M = 0.005  # a move is this much, and a share of the noise that outweighs what is left of it
_NOISE_SHARE = 0.25
_STILL_S = 3 * HOUR_S  # a well is left alone for this long after it has moved,
_STILL_LAGS = 0.25  # and for this share of its lag
_EASED_M = 0.3  # the vacuum eases no further than this on the word of a well that has not moved


class Answer:
    """`leaning` asks the depth loop for more vacuum, and `awaited` for no less.

    `unanswered_m` is how much has been given since the well last moved, and has had time to show.
    """

    def __init__(self) -> None:
        self._depth_m: float | None = None
        self._mark_m = self._mark_vacuum_m = self._still_s = self._asked_m = 0.0
        self.unanswered_m = 0.0
        self.leaning = self.awaited = False

    def watch(self, well: "Well", vacuum_m: float, may_lean: bool, dt_s: float) -> None:
        self._depth_m = follow(self._depth_m, well.depth_m or 0, dt_s, _SMOOTH_S)
        self._still_s += dt_s
        if abs(self._depth_m - self._mark_m) > _ANSWER_M + _NOISE_SHARE * well.channel.noise:
            self._mark_m, self._mark_vacuum_m = self._depth_m, vacuum_m
            self._still_s = self._asked_m = self.unanswered_m = 0.0
        self.awaited = may_lean and vacuum_m < self._mark_vacuum_m - _EASED_M
        self.leaning = may_lean and self._still_s > _STILL_S + well.lag.seconds * _STILL_LAGS
        if self.leaning:
            self._asked_m += LEAN_M_S * dt_s
            given_m = clamp(vacuum_m - self._mark_vacuum_m, 0, self._asked_m)
            self.unanswered_m = follow(self.unanswered_m, given_m, dt_s, well.lag.seconds)
