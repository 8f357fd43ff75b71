"""The observation wells together: which one rules, and whether the pump is winning."""

from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.well import WELL_SENSORS, Well
from wellpoint.units import DAY_S, HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.wellpoints.gauges import Gauges
    from wellpoint.control.wellpoints.ground import Resistance
    from wellpoint.control.wellpoints.unit import Unit
    from wellpoint.control.wellpoints.verdicts import Verdicts
    from wellpoint.shapes.memory import WellsMemory
    from wellpoint.shapes.settings import SensorName, Station
    from wellpoint.shapes.signals import Readings

AT_TARGET_M = 0.05  # about as near as a hand dip can confirm
WET_M = 2 * AT_TARGET_M  # this far short of its target, a well is clearly wet
_RECENT_S = 10 * MINUTE_S  # how long a move of the vacuum may still show in a quick well
_LEAST_FLOW = 0.004  # of the meter's range; below it, the meter's zero error outweighs the flow
_LEAST_PULL_M = 0.05  # the same for a neighbour's pull, and its probe's error
_QUIET_S = HOUR_S  # at the target, before the unit has stopped making up for the drawdown
_NEIGHBOUR_SLACK_M = 0.04  # two sound probes disagree by this much
_STEADY_M = 0.1  # a vacuum this near its own average over a lag is one that the wells have answered

_RISE_M = 0.15  # more than a tide or a shower takes before the depth loop has answered
_TURNED_M = 0.05  # back down from its highest by more than noise, the water is no longer rising
_TREND_S = 30 * MINUTE_S  # long enough for slow progress to stand out from noise
_GAINING_M = 0.03  # ahead of that trend by more than noise
_HORIZON_S = 3 * DAY_S  # a target that is further off than this, at the present rate, is stalled
_DELAY_LAGS = 0.5  # a well may take this many lags to begin to move
_LONGEST_DELAY_S = 12 * HOUR_S
_GIVE_UP_S = 3 * HOUR_S  # stalled for this long, the unit's whole reserve has been tried


class Wells:
    """`ruling` is the wettest well that is believed, and `short_m` how far it is from its target.

    `quiet`: the target has been held for some time. `steady`: the wells have caught up with the
    vacuum. `gaining`: the water is going down. `lost_m`: how far it has come back up.
    `stalled_s`: how long it has made no useful progress.
    """

    def __init__(self, settings: "Station", alarms: "Alarms", memory: "WellsMemory") -> None:
        self._alarms = alarms
        fitted = [sensor for sensor in WELL_SENSORS if sensor in settings["sensors"]]
        self.all = [Well(sensor, settings, alarms, memory) for sensor in fitted]
        self.believed: list[Well] = []
        self.ruling: Well | None = None
        self.short_m = self.stalled_s = self._held_s = self._pumped_s = 0.0
        self._recent_m: float | None = None
        self._slow_m: float | None = None
        self._trend_m: float | None = None
        self._least_short_m: float | None = None
        self._most_short_m = 0.0
        self.quiet = self.steady = self._rising = self.gaining = False
        self.lost_m = 0.0

    def configure(self, settings: "Station") -> "list[SensorName]":
        """Returns the sensors whose range has changed."""
        targets_m = [well.target_m for well in self.all]
        changed = [well.channel.name for well in self.all if well.configure(settings)]
        if changed or targets_m != [well.target_m for well in self.all]:
            self._begin_afresh()
        return changed

    def relearn(self, sensor: "SensorName") -> None:
        """That sensor has been put right, so what was learned from its old readings is wrong."""
        for well in self.all:
            if sensor in (well.channel.name, "vacuum_kpa"):
                well.relearn()

    def read(self, readings: "Readings", dt_s: float) -> None:
        for well in self.all:
            well.read(readings, dt_s)

    def estimate(self, unit: "Unit", gauges: "Gauges", verdicts: "Verdicts", dt_s: float) -> None:
        running = gauges.running
        self._recent_m = follow(self._recent_m, unit.vacuum_m, dt_s, _RECENT_S)
        for well in self.all:
            well.estimate(abs(unit.vacuum_m - self._recent_m), dt_s)
            well.watch_pull(unit.vacuum_m if running else None, dt_s)
        self._choose_believed(verdicts)
        self._find_wettest()
        self._watch_steadiness(unit.vacuum_m, running, dt_s)
        least_m3h = _LEAST_FLOW * (gauges.discharge_m3h(gauges.meter.span) or 0)
        for well in self.all:
            self._learn_ground(well, unit, running, least_m3h, dt_s)
        if self.ruling and self.ruling.steadied:
            self._watch_rise()
            self._watch_progress(self.ruling, running, dt_s)

    def nearly_rules(self, well: Well) -> bool:
        short_m = well.target_m - (well.depth_m or 0)
        return well in self.believed and short_m > self.short_m - WET_M

    def _neighbour_of(self, well: Well) -> Well | None:
        """The well that checks this one: always the same, since their ratio is learned."""
        other = self.all[self.all.index(well) - 1]
        return other if other is not well and other in self.believed else None

    def _begin_afresh(self) -> None:
        """Another well or another target rules, so earlier progress says nothing."""
        self._least_short_m = self._trend_m = None
        self.stalled_s = self._pumped_s = self.lost_m = 0.0
        self._rising = self.gaining = False

    def _choose_believed(self, verdicts: "Verdicts") -> None:
        working = [well for well in self.all if well.depth_m is not None and not well.leap_m]
        believed = [well for well in working if well.channel.name not in verdicts.distrusted]
        if believed != self.believed:
            self.believed = believed
            self._begin_afresh()

    def _find_wettest(self) -> None:
        self.ruling, self.short_m = None, 0.0
        for well in self.believed:
            short_m = well.target_m - (well.depth_m or 0)
            # Depth that its neighbour does not bear out is not counted, so a drift does no harm.
            short_m += max(0.0, -well.by_neighbour.unexplained_m - _NEIGHBOUR_SLACK_M)
            if self.ruling is None or short_m > self.short_m:
                self.ruling, self.short_m = well, short_m

    def _watch_steadiness(self, vacuum_m: float, running: bool, dt_s: float) -> None:
        at_target = running and abs(self.short_m) < WET_M
        self._held_s = self._held_s + dt_s if at_target else 0.0
        self.quiet = self._held_s > _QUIET_S
        lags_s = [well.lag.seconds for well in self.all]
        self._slow_m = follow(self._slow_m, vacuum_m, dt_s, max(lags_s or [0]) + _RECENT_S)
        self.steady = abs(vacuum_m - self._slow_m) < _STEADY_M

    def _learn_ground(
        self, well: Well, unit: "Unit", running: bool, least_m3h: float, dt_s: float
    ) -> None:
        if well.depth_m is None or well.leap_m or not unit.vacuum_measured:
            well.break_off()
            return
        if well.away_s or not running:
            well.lag.break_off()
            return
        # Only the way down to the target shows the lag that the depth loop has to work with.
        if well in self.believed and well.target_m - well.depth_m > -AT_TARGET_M:
            well.lag.learn(unit.vacuum_m, well.quick_m, dt_s)
        else:
            well.lag.break_off()
        pull_m, other = unit.vacuum_m - well.depth_m, self._neighbour_of(well)
        water_m3h = unit.water_m3h if unit.metered else None
        other_pull_m = unit.vacuum_m - (other.depth_m or 0) if other else None
        self._relate(well, well.by_meter, pull_m, water_m3h, least_m3h, dt_s)
        self._relate(well, well.by_neighbour, pull_m, other_pull_m, _LEAST_PULL_M, dt_s)

    def _relate(
        self,
        well: Well,
        relation: "Resistance",
        pull_m: float,
        flow: float | None,
        least_flow: float,
        dt_s: float,
    ) -> None:
        """A distrusted well is still measured, so that it can be cleared, but teaches nothing."""
        if flow is None:
            relation.break_off()
            return
        relation.measure(pull_m, flow, least_flow, well.lag.seconds, dt_s)
        if well in self.believed and self._held_s > 0:
            relation.learn(dt_s)

    def _watch_rise(self) -> None:
        """Counted from the deepest that the water has been, from the first minute of a run."""
        short_m = max(0.0, self.short_m)
        least_m = short_m if self._least_short_m is None else min(self._least_short_m, short_m)
        self._least_short_m, self.lost_m = least_m, short_m - least_m
        if self.lost_m < (WET_M if self._rising else _RISE_M):
            self._rising, self._most_short_m = False, short_m
            return
        self._rising, self._most_short_m = True, max(self._most_short_m, short_m)
        # After a stop that the pump is already making good, there is nothing to call anyone for.
        if short_m > self._most_short_m - _TURNED_M or self._alarms.stands("water_rising"):
            self._alarms.report("water_rising")

    def _watch_progress(self, well: Well, running: bool, dt_s: float) -> None:
        """Whether the target will be reached in a useful time, at the present rate."""
        self._trend_m = follow(self._trend_m, self.short_m, dt_s, _TREND_S)
        gain_m_s = (self._trend_m - self.short_m) / _TREND_S
        self._pumped_s += dt_s * running
        self.gaining = gain_m_s * _TREND_S > _GAINING_M
        delay_s = _DELAY_LAGS * well.lag.seconds if well.lag.known else _LONGEST_DELAY_S
        if self.short_m < AT_TARGET_M or self.short_m < gain_m_s * _HORIZON_S:
            self.stalled_s = clamp(self.stalled_s - dt_s, 0, _GIVE_UP_S)
        elif running and self._pumped_s > min(delay_s, _LONGEST_DELAY_S):
            self.stalled_s += dt_s
        gave_up = self.stalled_s > _GIVE_UP_S or self._alarms.stands("target_out_of_reach")
        if gave_up and self.short_m > WET_M:
            self._alarms.report("target_out_of_reach")
