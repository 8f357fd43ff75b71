"""Which sensor lies, by the two models. docs/diagnosis.md has the reasoning.

The unit model ties the vacuum gauge to the speed. The ground model ties the gauge to each well and
to the discharge. If both object, the gauge is wrong. If only the ground does, a well is. If only
the unit does, the sensors are right, and air is leaking in.
"""

from wellpoint.control.wellpoints.answer import Answer
from wellpoint.control.wellpoints.meter_zero import MeterZero
from wellpoint.control.wellpoints.unit import SETTLED_S
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.channel import Channel
    from wellpoint.control.wellpoints.gauges import Gauges
    from wellpoint.control.wellpoints.unit import Unit
    from wellpoint.control.wellpoints.well import Well
    from wellpoint.control.wellpoints.wells import Wells

# A verdict is one of these, and the furthest that the reading has gone that way.
_LOW = -1
_STUCK = 0
_HIGH = 1

_GROSS_S = 60  # how long a reading that no calibration could explain must last
_GAUGE_S = 300
_DRIFT_S = 1800
_CLEARED_S = 1200  # of agreement, before a sensor is believed again
_MOVED = 0.015  # of the span. A stuck sensor agrees now and then by chance, so it must also move

# The vacuum gauge against the unit model, as shares of the lift.
_STRAYED = 0.06
_BACK_IN_LINE = 0.025
_STRAYED_FAR = 0.15  # more than a longer header's extra air would explain
_BEYOND_JETS = 1.25  # of the most that the model can lift: room for wear and poor coefficients
_FAR_BEYOND_JETS = 1.7
_HEAVY_AIR = 1.5  # of the motive flow: more than the filters draw

# The nozzle gauge against the pump's curve.
_NOZZLE_LOW = 0.6
_NOZZLE_HIGH = 1.4
_PUMPING_M = 1.5  # of vacuum. Low pressure without it is a dry pump, and no fault of the gauge

_BEST_EFFICIENCY = 0.6  # a meter that shows more than this lies
_FLOWING = 0.02  # of the meter's span

# A well against the ground model: so many metres, and a share of vacuum less depth.
_TOO_DEEP_M = 0.09
_TOO_SHALLOW_M = 0.3  # this way costs only energy, and filters that clog look much the same
_LEAST_SHARE = 0.06
_SHARE_A_LAG_S = 0.02 / 3600  # slow ground is never quite steady
_MOST_SHARE = 0.19
_ALIVE_M = 0.12  # a reading that has moved this far is no longer stuck
_AGREES_M = 0.08
_UPHILL_M = 0.1
_UPHILL_LAGS = 2  # a well that was overdrawn comes back within this


class Diagnosis:
    """`distrusted` has a verdict by each sensor's name, and lasts through resets."""

    def __init__(
        self, gauges: "Gauges", unit: "Unit", wells: "Wells", alarms: "Alarms", memory: "Table"
    ) -> None:
        self._gauges, self._unit, self._wells, self._alarms = gauges, unit, wells, alarms
        self.distrusted: Table = memory.setdefault("distrusted", {})
        self._evidence_s: Table = {}  # for changing the verdict on a sensor
        self._answers = [Answer(well) for well in wells.all]
        self._meter_zero = MeterZero()
        self.on_trial = False  # a well is, and the depth loop is to aim deeper
        self.gauge_in_doubt = False  # the ground bears out what the unit says against the gauge

    def believed(self, channel: "Channel") -> float | None:
        return None if channel.name in self.distrusted else channel.value

    def trust(self, name: str) -> None:
        self.distrusted.pop(name, None)
        self._evidence_s.pop(name, None)

    def check(self, in_auto: bool, dt_s: float) -> None:
        gauges, unit = self._gauges, self._unit
        speed_known = gauges.steady_s > SETTLED_S / 2 and not gauges.drive.link_lost
        if speed_known:
            self._check_vacuum(dt_s)
            self._check_nozzle(dt_s)
        self._check_meter(speed_known, dt_s)
        self.on_trial = False
        for well, answer in zip(self._wells.all, self._answers):
            may_try = in_auto and gauges.running and unit.vacuum_measured
            answer.watch(unit.vacuum_m, may_try and self._wells.nearly_rules(well), dt_s)
            self.on_trial = self.on_trial or answer.on_trial
            self._check_well(well, answer.silent, dt_s)
        for name in self.distrusted:
            if (
                not self._alarms.stands("sensor_stuck:" + name)
                or self.distrusted[name][0] == _STUCK
            ):
                kind = "sensor_stuck:" if self.distrusted[name][0] == _STUCK else "sensor_suspect:"
                self._alarms.report(kind + name)

    def _weigh(
        self, channel: "Channel", fault: int | None, agrees: bool, patience_s: float, dt_s: float
    ) -> None:
        """Evidence is counted up and down, so a fault that comes and goes is still caught."""
        name, reading = channel.name, channel.value
        verdict = self.distrusted.get(name)
        if reading is None:
            if verdict and channel.still_s and channel.reading is not None:
                # it has frozen, so a thaw will clear it
                self.distrusted[name] = [_STUCK, channel.reading]
            return
        if verdict:
            if (reading - verdict[1]) * verdict[0] > 0:
                verdict[1] = reading
            speaks = agrees and abs(reading - verdict[1]) > _MOVED * channel.span
            patience_s = _CLEARED_S
        else:
            speaks = fault is not None
        if not (speaks or name in self._evidence_s):
            return
        evidence_s = self._evidence_s.pop(name, 0) + (dt_s if speaks else -dt_s)
        if evidence_s > patience_s and verdict:
            self.trust(name)
        elif evidence_s > patience_s:
            self.distrusted[name] = [fault, reading]
        elif evidence_s > 0:
            self._evidence_s[name] = evidence_s

    def _check_vacuum(self, dt_s: float) -> None:
        unit, gauge = self._unit, self._gauges.vacuum
        lift_m = (gauge.value or 0) / KPA_PER_M + unit.jets.back_m
        most_m = unit.jets.vacuum_m(unit.motive_m3h, 0.0, 0.0) + unit.jets.back_m
        strayed = unit.surplus_m / max(lift_m, 1)
        fault, patience_s = self._vacuum_by_ground(strayed), _GAUGE_S
        by_ground = fault is not None
        self.gauge_in_doubt = by_ground or self._ground_leans_with(unit.surplus_m)
        beyond = _BEYOND_JETS if strayed > _STRAYED_FAR else _FAR_BEYOND_JETS
        if lift_m > beyond * most_m:
            fault, patience_s = _HIGH, _GROSS_S
        # With no usual air to go by, a reading that is possible must do.
        agrees = abs(strayed) < _BACK_IN_LINE or not unit.comparable
        was_believed = gauge.name not in self.distrusted
        self._weigh(gauge, fault, agrees and fault is None, patience_s, dt_s)
        if was_believed and by_ground and gauge.name in self.distrusted:
            # A well that was blamed first was judged by this gauge.
            for well in filter(self._is_alive, self._wells.all):
                self.trust(well.channel.name)

    def _vacuum_by_ground(self, strayed: float) -> int | None:
        """Which way the gauge is wrong, if the unit says that it is and every well bears it out."""
        unit, wells = self._unit, [well for well in self._wells.all if self._is_alive(well)]
        if not wells:
            return None
        low = (
            strayed < -_STRAYED if unit.comparable else unit.air_m3h > _HEAVY_AIR * unit.motive_m3h
        )
        if low and all(self._runs_uphill(well) for well in wells):
            return _LOW
        for well in wells:
            # So far off, it needs less bearing out: a gauge that freezes in rain hides in the flow.
            far = abs(strayed) > _STRAYED_FAR
            ground_m = well.by_meter.surplus_m if far else well.by_meter.unexplained_m
            if abs(strayed) < _STRAYED or ground_m / unit.surplus_m < 1 / 2:
                return None
        return _LOW if strayed < 0 else _HIGH

    def _ground_leans_with(self, surplus_m: float) -> bool:
        for well in self._wells.believed:
            if well.by_meter.surplus_m * surplus_m > surplus_m * surplus_m / 3:
                return True
        return False

    def _is_alive(self, well: "Well") -> bool:
        verdict = self.distrusted.get(well.channel.name)
        return well.depth_m is not None and not (verdict and verdict[0] == _STUCK)

    def _runs_uphill(self, well: "Well") -> bool:
        """Water comes, or the well goes on down, although the vacuum is shallower than the well."""
        meter = self._gauges.meter
        flowing = (
            self._unit.metered and (meter.value or 0) > _FLOWING * meter.span + 3 * meter.noise
        )
        return well.uphill_s > 0 and (flowing or well.uphill_fall_m > _UPHILL_M)

    def _check_nozzle(self, dt_s: float) -> None:
        gauge, unit = self._gauges.nozzle, self._unit
        ratio = (gauge.value or 0) / KPA_PER_M / max(unit.curve_m, 1)
        fault = _HIGH if ratio > _NOZZLE_HIGH else None
        if ratio < _NOZZLE_LOW and unit.vacuum_m > _PUMPING_M:
            fault = _LOW
        self._weigh(gauge, fault, _NOZZLE_LOW < ratio < _NOZZLE_HIGH, _GROSS_S, dt_s)

    def _check_meter(self, speed_known: bool, dt_s: float) -> None:
        meter, unit, well = self._gauges.meter, self._unit, self._wells.ruling
        dead = self._meter_zero.is_dead(meter, unit.vacuum_m - ((well and well.depth_m) or 0), dt_s)
        if not speed_known:
            return
        water_m3h = self._gauges.discharge_m3h(self._meter_zero.last_flow) or 0
        work = water_m3h * (unit.vacuum_m + unit.jets.back_m)
        if meter.value and self.distrusted.get(meter.name) == [_STUCK, 0]:
            self.trust(meter.name)
        high = unit.vacuum_measured and work > _BEST_EFFICIENCY * unit.motive_m3h * unit.curve_m
        verdict = _STUCK if dead else _HIGH if high else None
        self._weigh(meter, verdict, verdict is None, _GAUGE_S, dt_s)

    def _check_well(self, well: "Well", silent: bool, dt_s: float) -> None:
        name = well.channel.name
        verdict = self.distrusted.get(name)
        if verdict and well.leap_m and well.leap_m * verdict[0] <= 0:
            self.trust(name)  # it has leapt back: someone has seen to it
        elif silent or (well.leap_m and not verdict):
            fault = _STUCK if silent else _HIGH if well.leap_m > 0 else _LOW
            self.distrusted[name] = [fault, well.channel.reading]
        elif verdict:
            stood_m = abs((well.depth_m or verdict[1]) - verdict[1])
            moves = verdict[0] == _STUCK and stood_m > _ALIVE_M
            self._weigh(well.channel, None, moves or self._well_agrees(well), _CLEARED_S, dt_s)
        else:
            self._weigh(well.channel, self._well_by_ground(well), False, _DRIFT_S, dt_s)

    def _well_agrees(self, well: "Well") -> bool:
        relation = well.by_meter if well.by_meter.usable else well.by_neighbour
        return relation.usable and abs(relation.surplus_m) < _AGREES_M and self._wells.steady

    def _well_by_ground(self, well: "Well") -> int | None:
        unit, by_meter, by_neighbour = self._unit, well.by_meter, well.by_neighbour
        if not unit.vacuum_measured or well.depth_m is None:
            return None
        lasts = well.uphill_s > _UPHILL_LAGS * well.lag.seconds
        if well.uphill_fall_m > _UPHILL_M or (lasts and self._runs_uphill(well)):
            return _HIGH if -unit.surplus_m < (well.depth_m - unit.vacuum_m) / 2 else None
        share = min(_LEAST_SHARE + _SHARE_A_LAG_S * well.lag.seconds, _MOST_SHARE)
        slack_m = share * abs(unit.vacuum_m - well.depth_m)
        off_m = (by_meter if by_meter.usable else by_neighbour).unexplained_m
        if unit.surplus_m * off_m > off_m * off_m / 2:  # the unit blames the vacuum gauge
            return None
        if off_m < -_TOO_DEEP_M - slack_m:
            return _HIGH
        return (
            _LOW
            if by_meter.unexplained_m > _TOO_SHALLOW_M + slack_m + unit.past_filters_m
            else None
        )
