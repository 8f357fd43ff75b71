"""Picks the frequency in auto. docs/frequency.md has the reasoning.

Holding is a depth loop over a vacuum loop. Drawdown climbs the water efficiency, and gives more
weight to flow the further the ground is behind: see the four efforts below.
"""

from math import sqrt

from wellpoint.control.signals import clamp, follow
from wellpoint.control.wellpoints.seeker import Seeker
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.wellpoints.jet_gauges import JetGauges
    from wellpoint.control.wellpoints.well import Well

_EFFICIENT = 0
_BRISK = 1  # a well shows the target to be far off
_FULL = 2  # progress has stalled, or the water is rising
_URGENT = 3  # and full overdraw has not cured it

# Metres of vacuum per metre of depth. Both are heads of water, so the gain suits any site.
_DEPTH_GAIN = 8
_DEPTH_RESET_S = 14400
_RELEASE_M_S = 0.0015  # about 5 m/h: a wrong "all is well" has time to be found out
_VACUUM_LAG_S = 60
_VACUUM_BAND_M = 0.04  # about half of the smallest speed step, so that the loop can rest
_APPROACH_S = 1200  # the first flush falls too fast to probe
_SLOWEST_S = 216000


class Frequency:
    def __init__(self, gauges: "JetGauges", well: "Well", memory: "Table") -> None:
        self._gauges, self._well, self._memory = gauges, well, memory
        self._seeker = Seeker()
        self.state, self.why = "starting", ""
        self.setpoint_m = self._settling_s = self._drawdown_s = self._lagged_m = 0.0
        self.restart(0.0)

    def restart(self, hz: float) -> None:
        self.hz = hz
        self._error_m = self._effort_s = 0.0
        self._effort = _EFFICIENT
        self.state = "starting"

    def choose(self, settings: "Table", dt_s: float) -> float:
        table, drive = settings["wellpoint"], settings["drive"]
        gauges, memory, depth_m = self._gauges, self._memory, self._well.depth_m
        blind, self._well.unpumped = gauges.vacuum.value is None, False
        if blind and depth_m is None:
            self.restart(memory.get("good_hz", drive["fallback_hz"]))
            self.state, self.why = "fallback", "no vacuum or depth reading"
            return self.hz
        # An estimated vacuum is no reason to hold back, so only a measured one has a ceiling.
        top_m = min(table["max_vacuum_kpa"] / KPA_PER_M, gauges.cavitation_m()) - 0.2
        self._ceiling_m = 20 if blind else top_m
        # A vacuum shallower than the target cannot hold it, whatever the well says.
        self._floor_m = max(table["min_vacuum_kpa"] / KPA_PER_M, table["target_depth_m"])
        short_m = 1.0 if depth_m is None else table["target_depth_m"] - depth_m
        if short_m <= 0 or (short_m < 0.3 and memory.get("holding")):
            self._hold(table, short_m, dt_s)
        else:
            self._draw_down(table, short_m, dt_s)
        self.hz = clamp(self.hz, drive["min_hz"], drive["max_hz"])
        if self.hz in (drive["min_hz"], drive["max_hz"]):
            self.why = "at max_hz" if self.hz == drive["max_hz"] else "at min_hz"
        if not (blind or gauges.vacuum.shaky or self._well.channel.shaky) and short_m > -0.1:
            memory["good_hz"] = follow(memory.get("good_hz"), self.hz, dt_s, 900)
        return self.hz + self._seeker.offset_hz

    def _regulate(self, setpoint_m: float, why: str, dt_s: float) -> None:
        """Lift goes as the square of speed, so this integrator is as fast on any unit."""
        gauges = self._gauges
        self.why = "vacuum ceiling" if setpoint_m >= self._ceiling_m else why
        self.setpoint_m = setpoint_m = min(setpoint_m, self._ceiling_m)
        self._error_m = follow(self._error_m, setpoint_m - gauges.vacuum_m, dt_s, 15)
        band_m = _VACUUM_BAND_M if self.state == "holding" else _VACUUM_BAND_M / 2
        unsure = gauges.vacuum.shaky and gauges.vacuum.value is not None
        if abs(self._error_m) > band_m and not (self._error_m < 0 and unsure):
            share = clamp(self._error_m / (setpoint_m + gauges.back_m), -0.3, 0.3)
            self.hz *= 1 + share / 2 * dt_s / _VACUUM_LAG_S

    def _hold(self, table: "Table", short_m: float, dt_s: float) -> None:
        memory, vacuum_m = self._memory, self._gauges.vacuum_m
        cap_m = min(table["filter_depth_m"] + table["overdraw_m"], self._ceiling_m)
        if self.state != "holding":
            self.state, self.setpoint_m, self._effort_s = "holding", vacuum_m, 0.0
            self._drawdown_s, self._lagged_m = 0.0, short_m
            self._seeker.rest(0)
            if not memory.get("holding") and "hold_m" not in memory:
                drained_m = table["filter_depth_m"] if memory.get("drawdown_s") else self._floor_m
                pull_m = max(vacuum_m, drained_m)  # the gauge may be wrong just now
                memory["hold_m"] = self.setpoint_m = (3 * pull_m + self._floor_m) / 4
            memory["holding"] = True
        base_m = max(self._floor_m, memory.get("hold_m", vacuum_m))
        cap_m = max(cap_m, min(base_m, self._ceiling_m))  # urgent effort may have been needed
        # Slow ground is steered further ahead, and more patiently, or the loop would hunt.
        slow_s = memory.get("drawdown_s", 0)
        self._lagged_m = follow(self._lagged_m, short_m, dt_s, slow_s / 20)
        ahead_m = short_m + (short_m - self._lagged_m) / 2
        wanted_m = base_m + _DEPTH_GAIN * (ahead_m + 2 * max(0.0, short_m - 0.06))
        low_m = max(self._floor_m, self.setpoint_m - _RELEASE_M_S * dt_s)
        if wanted_m < cap_m if short_m > 0 else wanted_m > self._floor_m:  # anti-windup
            base_m += _DEPTH_GAIN * short_m * dt_s / max(_DEPTH_RESET_S, slow_s / 4)
        memory["hold_m"] = base_m
        # Slow ground overshoots: it is given as long to settle as it took to drain.
        self._settling_s = max(0.0, self._settling_s - dt_s)
        at_floor = vacuum_m < self._floor_m + 0.1 and wanted_m < self._floor_m + 0.1
        self._well.unpumped = at_floor and slow_s > 1800 and not self._settling_s
        why = "target depth" if wanted_m > self._floor_m else "vacuum floor"
        self._regulate(clamp(wanted_m, low_m, max(low_m, cap_m)), why, dt_s)
        self._effort_s = self._effort_s + dt_s if short_m > 0.05 and wanted_m > cap_m else 0.0
        if self._effort_s > 900:
            memory["holding"] = False
            self._effort = _FULL

    def _draw_down(self, table: "Table", short_m: float, dt_s: float) -> None:
        gauges, well, memory = self._gauges, self._well, self._memory
        self._pick_effort(short_m, dt_s)
        memory["holding"] = False
        if well.depth_m is not None:
            memory.pop("hold_m", None)
            self._drawdown_s = min(self._drawdown_s + dt_s, _SLOWEST_S)
            self._settling_s = self._drawdown_s
            memory["drawdown_s"] = max(memory.get("drawdown_s", 0), self._drawdown_s)
        # With the well lost, never go below what held it.
        low_m = max(self._floor_m, memory.get("hold_m", 0) + 0.2)
        effort, filter_m, overdraw_m = self._effort, table["filter_depth_m"], table["overdraw_m"]
        share = (0, 0.25 if gauges.meter.value else 0.65, 1, 1)[effort]  # a meter may find more
        usual_m = max(low_m, filter_m + overdraw_m * share)
        why = ("best water efficiency", "target is far", "water is winning")[min(effort, _FULL)]
        vacuum_m, flow_m3h = gauges.vacuum_m, gauges.discharge_m3h
        if gauges.meter.value is None or gauges.meter.shaky:
            flow_m3h = None
        if gauges.vacuum.value is None:
            self._seeker.rest(0)
            reach_m = (filter_m, filter_m, usual_m, self._ceiling_m)[effort]
            self._regulate(max(low_m, reach_m), "vacuum is estimated", dt_s)
            return
        # Ground that has been held needs no search for more water while its well is lost.
        seeks = effort == _URGENT or (flow_m3h is not None and effort < _FULL)
        if self._effort_s < _APPROACH_S or not seeks or "hold_m" in memory:
            self._seeker.rest(0)
            self._regulate(usual_m, why if effort else "filter depth", dt_s)
            return

        high_m = filter_m + 0.8 * overdraw_m if effort == _BRISK else self._ceiling_m
        high_m = min(max(high_m, usual_m), self._ceiling_m)
        low_m = max(low_m, filter_m) if effort == _URGENT else low_m
        self.why, seeker = why, self._seeker
        if seeker.offset_hz:
            self.setpoint_m = follow(self.setpoint_m, vacuum_m, dt_s, 240)
            if not low_m < vacuum_m < high_m - 0.1:
                self.setpoint_m = high_m if vacuum_m > low_m else usual_m  # low: the pump faltered
                seeker.rest()
        else:  # as the ground drains the peak keeps its vacuum, not its speed
            self._regulate(clamp(self.setpoint_m, low_m, high_m), why, dt_s)
        lift_m = vacuum_m + gauges.back_m
        if effort == _URGENT:  # as fast as still buys water, or failing a meter, vacuum
            cost = gauges.hz ** (0.4 if flow_m3h is None else 0.15)
        else:  # equation 23: water efficiency = flow / cost
            cost = max(1.0, gauges.point.motive_m3h * gauges.nozzle_m / lift_m)
            cost **= 0.33 if effort == _BRISK else 1
        prior_hz = gauges.hz * sqrt((usual_m + gauges.back_m) / lift_m)
        benefit = vacuum_m if flow_m3h is None else flow_m3h
        self.hz += seeker.update(benefit, cost, gauges.hz, prior_hz, dt_s)

    def _pick_effort(self, short_m: float, dt_s: float) -> None:
        """Effort only grows, until the target is reached or the well is lost."""
        well, effort = self._well, self._effort
        if well.depth_m is None:
            effort = _EFFICIENT
        elif effort == _FULL:
            losing = well.rate_m_h < -0.02 and self._effort_s > 1200
            effort += losing or (well.stalled_s > 3600 and self._effort_s > 7200)
        elif well.rising or well.stalled_s > 3600 or (self.state == "holding" and short_m > 0):
            effort = max(effort, _FULL)
        elif short_m > 0.1:
            effort = max(effort, _BRISK)
        self._effort_s += dt_s
        if effort != self._effort or self.state != "drawdown":
            self.state, self._effort, self._effort_s = "drawdown", effort, 0.0
