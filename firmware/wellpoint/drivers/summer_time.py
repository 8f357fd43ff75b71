"""Summer time, by the rule that the host works out from site.timezone.

The clock chip is never moved, so no power cut can move it twice. It runs on in the season in which
it was set, and `memory` says which season that was.
"""

from wellpoint.drivers import dates
from wellpoint.units import DAY_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.shapes.hardware import SummerRule
    from wellpoint.shapes.memory import SummerTimeMemory

_SATURDAY = 6  # the first of January 2000, with Sunday as 0


def _change_s(year: int, month: int, week: int, weekday: int, second: int) -> int:
    """On that weekday of that week of the month. The fifth week is the last."""
    first_s = dates.seconds(year, month, 1, 0, 0)
    day = (weekday - _SATURDAY - first_s // DAY_S) % 7 + 7 * (week - 1)
    if day >= dates.days_in(year, month):
        day -= 7
    return first_s + day * DAY_S + second


def forget_summer_time(memory: "SummerTimeMemory") -> None:
    """For a station with no rule, whose clock will be kept right by hand."""
    memory.pop("set_ahead_s", None)


class SummerTime:
    """`rule` has `shift_s`, and when summer `begins` and `ends`.

    Each of those is a month, a week, a weekday, and the second of that day in standard time.
    """

    def __init__(self, rule: "SummerRule", memory: "SummerTimeMemory") -> None:
        self._rule, self._memory = rule, memory
        self.ahead_s = 0  # of standard time, at the last reading

    def local_s(self, chip_s: int) -> int:
        if "set_ahead_s" not in self._memory:  # until now it was kept right by hand
            self.note_setting(chip_s)
        standard_s = chip_s - self._memory["set_ahead_s"]
        self.ahead_s = self._ahead_s(standard_s)
        return standard_s + self.ahead_s

    def note_setting(self, local_s: int) -> None:
        """A time in the repeated hour is taken for the first of the two."""
        self._memory["set_ahead_s"] = self._ahead_s(local_s - self._rule["shift_s"])

    def _ahead_s(self, standard_s: int) -> int:
        year, rule = max(dates.FIRST_YEAR, dates.fields(standard_s)[0]), self._rule
        begins_s, ends_s = _change_s(year, *rule["begins"]), _change_s(year, *rule["ends"])
        between = min(begins_s, ends_s) <= standard_s < max(begins_s, ends_s)
        return rule["shift_s"] if between == (begins_s < ends_s) else 0
