"""Which sensor lies, by the two models. docs/diagnosis.md has the reasoning.

The unit model ties the vacuum gauge to the speed. The ground model ties the gauge to each well and
to the discharge. If both object, the gauge is wrong. If only the ground does, a well is. If only
the unit does, the sensors are right, and air is leaking in.

Each model's objection is its `surplus_m`: how many metres more the vacuum gauge shows than the
model can account for.
"""

from wellpoint.control.wellpoints.answer import Answer
from wellpoint.control.wellpoints.meter_zero import MeterZero
from wellpoint.control.wellpoints.unit import SPEED_KNOWN_S
from wellpoint.control.wellpoints.verdicts import READS_HIGH, READS_LOW, STUCK
from wellpoint.hydraulics.water import KPA_PER_M
from wellpoint.units import HOUR_S, MINUTE_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.wellpoints.gauges import Gauges
    from wellpoint.control.wellpoints.unit import Unit
    from wellpoint.control.wellpoints.verdicts import Verdicts
    from wellpoint.control.wellpoints.well import Well
    from wellpoint.control.wellpoints.wells import Wells

# How long a sensor must seem wrong before it is distrusted. The subtler the sign, the longer.
_GROSS_S = MINUTE_S
_GAUGE_S = 5 * MINUTE_S
_DRIFT_S = 30 * MINUTE_S

# The vacuum gauge against the unit model, as shares of the lift.
_LEAST_LIFT_M = 1  # a share of a smaller lift would be mostly noise
_STRAYED = 0.06  # a healthy unit stays within this
_BACK_IN_LINE = 0.025  # well inside that, so that a verdict cannot flap
_STRAYED_FAR = 0.15  # more than a longer header's extra air would explain
# These two are over the most that the jets could lift, and leave room for poor coefficients.
_BEYOND_JETS = 1.25  # for a gauge that has also strayed far from what is usual
_FAR_BEYOND_JETS = 1.7
_HEAVY_AIR = 1.5  # of the motive flow: more than the filters draw
# A wrong gauge upsets both models by the same metres, and a wrong well upsets only one. So one
# model bears the other out if it sees this share of its surplus. Less is enough for a doubt.
_BORNE_OUT = 1 / 2
_DOUBTED = 1 / 3

# The nozzle gauge over the pump's curve. Wear and clogging stay well between these.
_NOZZLE_LOW = 0.6
_NOZZLE_HIGH = 1.4
_PUMPING_M = 1.5  # of vacuum. Low pressure without it is a dry pump, and no fault of the gauge

_BEST_EFFICIENCY = 0.6  # no jet does better, so a meter that shows more than this lies
# Water surely flows once the meter is clear of both its zero error and its noise.
_FLOWING = 0.02  # of its span
_FLOWING_NOISES = 3

# How far a well may be from the ground model: so many metres, plus a share of its pull.
_TOO_DEEP_M = 0.09  # tight, because a probe that reads too deep makes the pump ease off
_TOO_SHALLOW_M = 0.3  # this way costs only energy, and filters that clog look much the same
_LEAST_SHARE = 0.06  # a healthy ground's resistance stays within this
_SHARE_A_LAG_S = 0.02 / HOUR_S  # slow ground is never quite steady, so it is allowed more
_MOST_SHARE = 0.19  # more would hide a drift
_ALIVE_M = 0.12  # far more than noise: a reading that has moved this far is no longer stuck
_AGREES_M = 0.08  # a little less than it takes to be distrusted
_UPHILL_M = 0.1  # more than noise, for a well that falls with no vacuum to draw it
_UPHILL_LAGS = 2  # a well that was overdrawn comes back within this


def _bears_out(witness_m: float, error_m: float, share: float) -> bool:
    """Whether one model's surplus has the sign of another's error, and that share of its size."""
    return witness_m * error_m > share * error_m * error_m


class Diagnosis:
    """It hands its evidence to `verdicts`."""

    def __init__(
        self, gauges: "Gauges", unit: "Unit", wells: "Wells", verdicts: "Verdicts"
    ) -> None:
        self._gauges, self._unit, self._wells, self._verdicts = gauges, unit, wells, verdicts
        self._answers = [Answer(well) for well in wells.all]
        self._meter_zero = MeterZero()
        self.on_trial = False  # a well is being tested, and the depth loop is to aim deeper
        self.gauge_in_doubt = False  # both models lean against the vacuum gauge

    def check(self, in_auto: bool, dt_s: float) -> None:
        gauges, unit = self._gauges, self._unit
        speed_known = gauges.steady_s > SPEED_KNOWN_S and not gauges.drive.link_lost
        if speed_known:
            self._check_vacuum(dt_s)
            self._check_nozzle(dt_s)
        self._check_meter(speed_known, dt_s)
        self.on_trial = False
        may_try = in_auto and gauges.running and unit.vacuum_measured
        for well, answer in zip(self._wells.all, self._answers):
            answer.watch(unit.vacuum_m, may_try and self._wells.nearly_rules(well), dt_s)
            self.on_trial = self.on_trial or answer.on_trial
            self._check_well(well, answer.silent, dt_s)
        self._verdicts.report()

    def _check_vacuum(self, dt_s: float) -> None:
        unit, gauge, verdicts = self._unit, self._gauges.vacuum, self._verdicts
        lift_m = (gauge.value or 0) / KPA_PER_M + unit.jets.back_m
        most_m = unit.jets.vacuum_m(unit.motive_m3h, 0.0, 0.0) + unit.jets.back_m
        strayed = unit.surplus_m / max(lift_m, _LEAST_LIFT_M)
        way, patience_s = self._vacuum_by_ground(strayed), _GAUGE_S
        by_ground = way is not None
        self.gauge_in_doubt = by_ground or self._ground_leans_with(unit.surplus_m)
        if lift_m > (_BEYOND_JETS if strayed > _STRAYED_FAR else _FAR_BEYOND_JETS) * most_m:
            way, patience_s = READS_HIGH, _GROSS_S
        # Until the unit has learned what is usual, any reading that is possible must do.
        in_line = abs(strayed) < _BACK_IN_LINE or not unit.comparable
        was_believed = gauge.name not in verdicts.distrusted
        verdicts.weigh(gauge, way, in_line and way is None, patience_s, dt_s)
        if was_believed and by_ground and gauge.name in verdicts.distrusted:
            # Any well that was blamed before was judged by this gauge, so it is cleared.
            for well in filter(self._is_alive, self._wells.all):
                verdicts.trust(well.channel.name)

    def _vacuum_by_ground(self, strayed: float) -> int | None:
        """Which way the gauge is wrong, if the unit says that it is and every well bears it out."""
        unit, wells = self._unit, [well for well in self._wells.all if self._is_alive(well)]
        if not wells:
            return None
        heavy_air = unit.air_m3h > _HEAVY_AIR * unit.motive_m3h
        low = strayed < -_STRAYED if unit.comparable else heavy_air
        if low and all(self._runs_uphill(well) for well in wells):
            return READS_LOW
        if abs(strayed) < _STRAYED:
            return None
        # A gauge that freezes in rain looks like a change of the site. So once it is far off, the
        # ground's whole surplus counts against it, and not only what no such change explains.
        far = abs(strayed) > _STRAYED_FAR
        for well in wells:
            ground_m = well.by_meter.surplus_m if far else well.by_meter.unexplained_m
            if ground_m / unit.surplus_m < _BORNE_OUT:
                return None
        return READS_LOW if strayed < 0 else READS_HIGH

    def _ground_leans_with(self, surplus_m: float) -> bool:
        wells = self._wells.believed
        return any(_bears_out(well.by_meter.surplus_m, surplus_m, _DOUBTED) for well in wells)

    def _is_alive(self, well: "Well") -> bool:
        """Its probe works, and is not stuck, though it may be off."""
        verdict = self._verdicts.distrusted.get(well.channel.name)
        return well.depth_m is not None and not (verdict and verdict[0] == STUCK)

    def _runs_uphill(self, well: "Well") -> bool:
        """Water comes, or the well goes on down, although the vacuum is shallower than the well."""
        meter = self._gauges.meter
        least = _FLOWING * meter.span + _FLOWING_NOISES * meter.noise
        flowing = self._unit.metered and (meter.value or 0) > least
        return well.uphill_s > 0 and (flowing or well.uphill_fall_m > _UPHILL_M)

    def _check_nozzle(self, dt_s: float) -> None:
        gauge, unit = self._gauges.nozzle, self._unit
        ratio = unit.over_curve(gauge.value or 0)
        way = READS_HIGH if ratio > _NOZZLE_HIGH else None
        if ratio < _NOZZLE_LOW and unit.vacuum_m > _PUMPING_M:
            way = READS_LOW
        self._verdicts.weigh(gauge, way, _NOZZLE_LOW < ratio < _NOZZLE_HIGH, _GROSS_S, dt_s)

    def _check_meter(self, speed_known: bool, dt_s: float) -> None:
        meter, unit, verdicts = self._gauges.meter, self._unit, self._verdicts
        well = self._wells.ruling
        pull_m = unit.vacuum_m - ((well and well.depth_m) or 0)
        dead = self._meter_zero.is_dead(meter, pull_m, dt_s)
        if not speed_known:
            return
        verdict = verdicts.distrusted.get(meter.name)
        if meter.value and verdict and verdict[0] == STUCK and verdict[1] == 0:
            verdicts.trust(meter.name)  # it was taken for dead at zero, and has left zero
        water_m3h = self._gauges.discharge_m3h(self._meter_zero.last_flow) or 0
        work = water_m3h * (unit.vacuum_m + unit.jets.back_m)
        high = unit.vacuum_measured and work > _BEST_EFFICIENCY * unit.motive_m3h * unit.curve_m
        way = STUCK if dead else READS_HIGH if high else None
        verdicts.weigh(meter, way, way is None, _GAUGE_S, dt_s)

    def _check_well(self, well: "Well", silent: bool, dt_s: float) -> None:
        """`silent` says that it has just failed to answer a deeper vacuum."""
        verdicts, channel = self._verdicts, well.channel
        verdict = verdicts.distrusted.get(channel.name)
        if verdict and well.leap_m and well.leap_m * verdict[0] <= 0:
            verdicts.trust(channel.name)  # it has leapt back, so someone has seen to it
        elif silent:
            verdicts.distrust(channel.name, STUCK, channel.reading or 0)
        elif verdict:
            verdicts.weigh(channel, None, self._has_recovered(well, verdict), _DRIFT_S, dt_s)
        elif well.leap_m:
            way = READS_HIGH if well.leap_m > 0 else READS_LOW
            verdicts.distrust(channel.name, way, channel.reading or 0)
        else:
            verdicts.weigh(channel, self._well_by_ground(well), False, _DRIFT_S, dt_s)

    def _has_recovered(self, well: "Well", verdict: tuple[int, float]) -> bool:
        way, worst_m = verdict
        if way == STUCK and abs((well.depth_m or worst_m) - worst_m) > _ALIVE_M:
            return True
        relation = well.by_meter if well.by_meter.usable else well.by_neighbour
        return relation.usable and abs(relation.surplus_m) < _AGREES_M and self._wells.steady

    def _well_by_ground(self, well: "Well") -> int | None:
        """Which way the well's probe is wrong, if it is. One that reads high shows too deep."""
        unit, by_meter = self._unit, well.by_meter
        if not unit.vacuum_measured or well.depth_m is None:
            return None
        pull_m = unit.vacuum_m - well.depth_m
        lasts = well.uphill_s > _UPHILL_LAGS * well.lag.seconds
        if well.uphill_fall_m > _UPHILL_M or (lasts and self._runs_uphill(well)):
            # The well shows deeper than the vacuum. Either it reads too deep, or the gauge too low.
            gauge_is_low = _bears_out(unit.surplus_m, pull_m, _BORNE_OUT)
            return None if gauge_is_low else READS_HIGH
        off_m = (by_meter if by_meter.usable else well.by_neighbour).unexplained_m
        if _bears_out(unit.surplus_m, off_m, _BORNE_OUT):
            return None  # the unit sees the same error, so it is the vacuum gauge's
        slack_m = min(_LEAST_SHARE + _SHARE_A_LAG_S * well.lag.seconds, _MOST_SHARE) * abs(pull_m)
        if off_m < -_TOO_DEEP_M - slack_m:
            return READS_HIGH
        # A neighbour cannot show this way: a well that is wetter than another may really be so.
        too_shallow = by_meter.unexplained_m > _TOO_SHALLOW_M + slack_m + unit.past_filters_m
        return READS_LOW if too_shallow else None
