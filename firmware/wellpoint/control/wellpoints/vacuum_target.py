"""The vacuum that the ground asks for: a depth loop, whose gains come from the ground's lag."""

from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.answer import TRIAL_DEPTH_M
from wellpoint.control.wellpoints.ground import Swing
from wellpoint.control.wellpoints.wells import WET_M
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.wellpoints.well import Well
    from wellpoint.control.wellpoints.wells import Wells

# The gain is metres of vacuum for each metre of depth. Any ground on its own is stable up to 12.
_MOST_GAIN = 7
_LEAST_GAIN = 1.0
# Quick ground is steered more gently, since the well's filter and the unit then add to its lag.
_LAG_A_GAIN_S = 1500
_RESET_LAGS = 0.3  # a loop that resets much faster than this will hunt
_LEAST_RESET_S = 600
# Further than this from the target there is no noise to fear, so the gain is higher by this share.
_NEAR_M = 0.04
_HASTE = 1.3
_EASE_OFF_M = 0.3  # the first drawdown keeps its full vacuum until it is at least this near
_LONGEST_RESET_S = 43200
_OVERDRAW_SHARE = 0.8  # the last of it draws mostly air, so it is kept for when water is winning
_LEFT_TARGET_M = 0.3  # short by this, the station is drawing down again
_FALL_BACK_S = 7200  # slowly, since a gauge that has stuck takes minutes to be found out
_STALLED_S = 3600
_HELD_S = 43200  # over which the vacuum that held the target is remembered
_BLIND_MARGIN_M = 0.3  # on that vacuum, while a well is lost
_BLIND_SHARE = 1 / 3  # or this much of the way from it to the filters
_BLIND_LAGS = 1.5  # discharge leaps at each rise of vacuum, so it is followed slowly
_BLIND_RESISTANCE = 1.3  # times the one learned, which rain on a dead well makes too low
_BELOW_CEILING_M = 0.2  # room for the speed's steps and the gauge's noise
_UNMEASURED_EXTRA_M = 2  # an estimated vacuum may be too high, so it is no reason to hold back


class VacuumTarget:
    """`metres` is the vacuum wanted, and `why` the reason or the limit that binds."""

    def __init__(self, wells: "Wells", memory: "Table") -> None:
        self._wells, self._memory = wells, memory
        self.metres = self.top_m = 0.0
        self.why = ""
        self.winning = False  # the water is, and everything that the unit has is needed
        self._slow_m3h: float | None = None
        self._swing = Swing()

    def holding(self) -> bool:
        return bool(self._memory.get("holding"))

    def fall_back_to(self, vacuum_m: float, dt_s: float) -> None:
        """The unit can give no more than this, so the loop must not count on more."""
        hold_m = self._memory.get("hold_m", vacuum_m)
        if self._wells.short_m < _LEFT_TARGET_M:
            self._memory["hold_m"] = follow(hold_m, min(vacuum_m, hold_m), dt_s, _FALL_BACK_S)

    def update(
        self,
        table: "Table",
        cavitation_m: float | None,
        water_m3h: float | None,
        on_trial: bool,
        dt_s: float,
    ) -> None:
        """`cavitation_m` is None while the vacuum is only an estimate."""
        wells = self._wells
        # A vacuum shallower than a target cannot hold it, whatever the well says.
        targets_m = [well.target_m for well in wells.all] or [table["target_depth_m"]]
        floor_m = max(table["min_vacuum_kpa"] / KPA_PER_M, *targets_m)
        ceiling_m = table["max_vacuum_kpa"] / KPA_PER_M
        if cavitation_m is None:
            ceiling_m += _UNMEASURED_EXTRA_M
        else:
            ceiling_m = min(ceiling_m, cavitation_m) - _BELOW_CEILING_M
        self._judge_progress()
        self.top_m = min(ceiling_m, table["filter_depth_m"] + _OVERDRAW_SHARE * table["overdraw_m"])
        if self.winning or cavitation_m is None:
            self.top_m = ceiling_m
        wanted_m, self.why = floor_m, "vacuum floor"
        if wells.ruling:
            wanted_m = self._steer(wells.ruling, floor_m, on_trial, dt_s)
        if len(wells.believed) < max(1, len(wells.all)):
            blind_m = self._without_a_well(table["filter_depth_m"], water_m3h, dt_s)
            if blind_m > wanted_m:
                wanted_m = blind_m
                self.why = "a well is not believed" if wells.all else "filter depth"
        else:
            self._slow_m3h = None
        if wanted_m >= ceiling_m:
            self.why = "vacuum ceiling"
        self.metres = min(wanted_m, ceiling_m)

    def _judge_progress(self) -> None:
        wells, memory = self._wells, self._memory
        if not wells.ruling:
            self.winning = False
        elif wells.short_m <= 0:
            memory["holding"], self.winning = True, False
        else:
            losing = wells.lost_m > (0 if self.winning else WET_M + wells.ruling.channel.noise)
            self.winning = losing or wells.stalled_s > (0 if self.winning else _STALLED_S)
            memory["holding"] = self.holding() and wells.short_m < _LEFT_TARGET_M

    def _steer(self, well: "Well", floor_m: float, on_trial: bool, dt_s: float) -> float:
        memory, top_m = self._memory, max(floor_m, self.top_m)
        short_m = max(0.0, self._wells.short_m) + TRIAL_DEPTH_M if on_trial else self._wells.short_m
        lag_s = well.lag.seconds
        gain = clamp(lag_s / _LAG_A_GAIN_S, _LEAST_GAIN, _MOST_GAIN)
        gain *= self._swing.gain_share(self._wells.short_m, lag_s, dt_s)
        reset_s = clamp(_RESET_LAGS * lag_s, _LEAST_RESET_S, _LONGEST_RESET_S)
        first_m = max((floor_m + top_m) / 2, top_m - gain * _EASE_OFF_M)
        base_m = clamp(memory.get("hold_m", first_m), floor_m, top_m)
        wanted_m = base_m + gain * (short_m + _HASTE * max(0.0, self._wells.short_m - _NEAR_M))
        # The base stands still while a limit binds, or it would wind up.
        if floor_m < wanted_m < top_m and not well.away_s:
            memory["hold_m"] = base_m + gain * short_m * dt_s / reset_s
        if wanted_m >= top_m:
            self.why = "water is winning" if self.winning else "target is far"
        elif wanted_m > floor_m:
            self.why = "checking that a well answers" if on_trial else "target depth"
        wanted_m = clamp(wanted_m, floor_m, top_m)
        if (
            self.holding()
            and abs(short_m) < WET_M
            and not on_trial
            and self._wells.believed == self._wells.all
        ):
            memory["held_m"] = follow(memory.get("held_m"), wanted_m, dt_s, _HELD_S)
        return wanted_m

    def _without_a_well(self, filter_m: float, water_m3h: float | None, dt_s: float) -> float:
        """The ground model stands in, on the dry side. Knowing nothing, it holds the filters."""
        held_m = self._memory.get("held_m")
        if held_m is None or not self._wells.all:
            return filter_m
        wanted_m: float = held_m + max(_BLIND_MARGIN_M, _BLIND_SHARE * (filter_m - held_m))
        for well in self._wells.all:
            resistance = well.by_meter.usual()
            if resistance and water_m3h is not None and well not in self._wells.believed:
                lag_s = _BLIND_LAGS * well.lag.seconds + _LEAST_RESET_S
                self._slow_m3h = follow(self._slow_m3h, water_m3h, dt_s, lag_s)
                rain_m = (
                    well.target_m
                    + _BLIND_MARGIN_M
                    + _BLIND_RESISTANCE * resistance * self._slow_m3h
                )
                wanted_m = max(wanted_m, rain_m)
        return min(wanted_m, self.top_m)
