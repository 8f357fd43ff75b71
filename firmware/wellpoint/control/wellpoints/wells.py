"""The observation wells together: which one rules, and whether the pump is winning."""

from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.well import Well

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.wellpoints.gauges import Gauges
    from wellpoint.control.wellpoints.unit import Unit

WET_M = 0.1  # this far short of its target, a well is wet
AT_TARGET_M = 0.05
_RECENT_S = 600  # how long a move of the vacuum may still show in a quick well
_LEAST_FLOW = 0.004  # of the meter's range; below it, the meter's zero error outweighs the flow
_QUIET_S = 3600  # at the target, before the unit has stopped making up for the drawdown
_NEIGHBOUR_SLACK_M = 0.04  # a well may read this much deeper than its neighbour suggests
_NO_PULL_M = 100  # stands for the vacuum of a stopped pump, against which nothing is uphill
_STEADY_M = 0.1
_RISE_M = 0.15
_TREND_S = 1800
_GAINING_M = 0.03  # ahead of the trend
_TURNED_M = 0.05  # back down from its highest, the water is no longer rising
_STALLED_S = 259200  # three days: a target further off than this, at the present rate, is stalled
_DEAD_LAGS = 0.5  # a well may take this many lags to begin to move
_LONGEST_DEAD_S = 43200
_GIVE_UP_S = 10800


class Wells:
    """`ruling` is the wettest well that is believed, and `short_m` how far off its target."""

    def __init__(self, settings: "Table", alarms: "Alarms", memory: "Table") -> None:
        self._alarms, self._memory = alarms, memory
        names = [n for n in ("well", "well2", "well3") if n + "_depth_m" in settings["sensors"]]
        self.all = [Well(name, settings, alarms, memory) for name in names]
        self.believed: list[Well] = []
        self.ruling: Well | None = None
        self.short_m = self.stalled_s = self._held_s = self._pumped_s = 0.0
        self._recent_m: float | None = None
        self._slow_m: float | None = None
        self._trend_m: float | None = None
        self._least_short_m: float | None = None
        self._most_short_m = 0.0
        self.quiet = self.steady = self.rising = self.gaining = False
        self.lost_m = 0.0  # how far the water has come back up

    def configure(self, settings: "Table") -> list[str]:
        """Returns the sensors whose range has changed."""
        targets_m = [well.target_m for well in self.all]
        changed = [well.channel.name for well in self.all if well.configure(settings)]
        if changed or targets_m != [well.target_m for well in self.all]:
            self._begin_afresh()
        return changed

    def relearn(self, sensor: str) -> None:
        """That sensor is right again, so what was learned beside it is not."""
        for well in self.all:
            if sensor in (well.channel.name, "vacuum_kpa"):
                well.relearn()

    def read(self, readings: "Table", dt_s: float) -> None:
        for well in self.all:
            well.read(readings, dt_s)

    def estimate(self, unit: "Unit", gauges: "Gauges", distrusted: "Table", dt_s: float) -> None:
        running = gauges.running
        self._recent_m = follow(self._recent_m, unit.vacuum_m, dt_s, _RECENT_S)
        for well in self.all:
            well.estimate(abs(unit.vacuum_m - self._recent_m), dt_s)
            well.watch_pull(unit.vacuum_m if running else _NO_PULL_M, dt_s)
        believed = [
            w
            for w in self.all
            if w.depth_m is not None and not (w.leap_m or w.channel.name in distrusted)
        ]
        if believed != self.believed:
            self.believed = believed
            self._begin_afresh()
        self._find_wettest()
        at_target = running and abs(self.short_m) < WET_M
        self._held_s = self._held_s + dt_s if at_target else 0.0
        self.quiet = self._held_s > _QUIET_S
        lag_s = max([well.lag.seconds for well in self.all] or [0]) + _RECENT_S
        self._slow_m = follow(self._slow_m, unit.vacuum_m, dt_s, lag_s)
        self.steady = abs(unit.vacuum_m - self._slow_m) < _STEADY_M
        least_m3h = _LEAST_FLOW * (gauges.discharge_m3h(gauges.meter.span) or 0)
        for well in self.all:
            self._learn_ground(well, unit, running, least_m3h, dt_s)
        if self.ruling and self.ruling.steadied:
            self._watch_rise()
            self._watch_progress(self.ruling, running, dt_s)

    def nearly_rules(self, well: Well) -> bool:
        short_m = well.target_m - (well.depth_m or 0)
        return well in self.believed and short_m > self.short_m - WET_M

    def neighbour_of(self, well: Well) -> Well | None:
        """The well that checks this one: always the same, since their ratio is learned."""
        other = self.all[self.all.index(well) - 1]
        return other if other is not well and other in self.believed else None

    def _begin_afresh(self) -> None:
        self._least_short_m = self._trend_m = None
        self.stalled_s = self._pumped_s = self.lost_m = 0.0
        self.rising = self.gaining = False

    def _find_wettest(self) -> None:
        self.ruling, self.short_m = None, 0.0
        for well in self.believed:
            short_m = well.target_m - (well.depth_m or 0)
            # Depth that its neighbour does not bear out is not counted, so a drift does no harm.
            short_m += max(0.0, -well.by_neighbour.unexplained_m - _NEIGHBOUR_SLACK_M)
            if self.ruling is None or short_m > self.short_m:
                self.ruling, self.short_m = well, short_m

    def _learn_ground(
        self, well: Well, unit: "Unit", running: bool, least_m3h: float, dt_s: float
    ) -> None:
        if well.depth_m is None or well.leap_m or not unit.vacuum_measured:
            well.break_off()
            return
        if well.away_s or not running:
            well.lag.break_off()
            return
        sound = well in self.believed
        if sound and well.target_m - well.depth_m > -AT_TARGET_M:
            well.lag.learn(unit.vacuum_m, well.quick_m, dt_s)
        else:
            well.lag.break_off()
        other, pull_m = self.neighbour_of(well), unit.vacuum_m - well.depth_m
        relations = (
            (well.by_meter, unit.water_m3h if unit.metered else None, least_m3h),
            (
                well.by_neighbour,
                unit.vacuum_m - (other.depth_m or 0) if other else None,
                AT_TARGET_M,
            ),
        )
        for relation, flow, least in relations:
            if flow is None:
                relation.break_off()
                continue
            relation.measure(pull_m, flow, least, well.lag.seconds, dt_s)
            if sound and self._held_s > 0:
                relation.learn(dt_s)

    def _watch_rise(self) -> None:
        """Counted from the deepest that the water has been, from the first minute of a run."""
        short_m = max(0.0, self.short_m)
        least_m = short_m if self._least_short_m is None else min(self._least_short_m, short_m)
        self._least_short_m, self.lost_m = least_m, short_m - least_m
        if self.lost_m < (WET_M if self.rising else _RISE_M):
            self.rising, self._most_short_m = False, short_m
            return
        self.rising, self._most_short_m = True, max(self._most_short_m, short_m)
        # After a stop that the pump is already making good, there is nothing to call anyone for.
        if short_m > self._most_short_m - _TURNED_M or self._alarms.stands("water_rising"):
            self._alarms.report("water_rising")

    def _watch_progress(self, well: Well, running: bool, dt_s: float) -> None:
        self._trend_m = follow(self._trend_m, self.short_m, dt_s, _TREND_S)
        gain_m_s = (self._trend_m - self.short_m) / _TREND_S
        self._pumped_s += dt_s * running
        self.gaining = gain_m_s * _TREND_S > _GAINING_M
        dead_s = _DEAD_LAGS * well.lag.seconds if well.lag.known else _LONGEST_DEAD_S
        if self.short_m < AT_TARGET_M or self.short_m < gain_m_s * _STALLED_S:
            self.stalled_s = clamp(self.stalled_s - dt_s, 0, _GIVE_UP_S)
        elif running and self._pumped_s > min(dead_s, _LONGEST_DEAD_S):
            self.stalled_s += dt_s
        gave_up = self.stalled_s > _GIVE_UP_S or self._alarms.stands("target_out_of_reach")
        if gave_up and self.short_m > WET_M:
            self._alarms.report("target_out_of_reach")
