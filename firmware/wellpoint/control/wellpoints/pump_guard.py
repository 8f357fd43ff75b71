"""Stops the jets' pump before it runs dry, without letting one lying sensor flood the trench."""

from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.wellpoints.jet_gauges import JetGauges

_REFILL_M = 0.05
_DRY_S = 10
_DRY_KPA_PER_M = 0.3 * KPA_PER_M  # of the head that the curve gives
_FIRST_REST_S = 120
_LONGEST_REST_S = 3600


class PumpGuard:
    """`reason` is why the pump must stand still, or None."""

    def __init__(self, gauges: "JetGauges", alarms: "Alarms", memory: "Table") -> None:
        self._gauges, self._alarms, self._memory = gauges, alarms, memory
        self.reason: str | None = None
        self._low = self._link_was_lost = False
        self._low_s = self._dry_s = self._depth_m = 0.0
        self.acknowledge()

    def acknowledge(self) -> None:
        self._rest_s = 0.0
        self._next_rest_s = _FIRST_REST_S

    def check(self, low_m: float, switch: bool | None, depth_m: float | None, dt_s: float) -> None:
        self._check_tank(low_m, switch, depth_m, dt_s)
        self._check_dry(dt_s)
        self.reason = None
        if self._low:
            self._alarms.report("tank_low")
            if not self._memory.get("tank_overruled"):
                self.reason = "tank is low"
        if self._rest_s > 0:
            self._alarms.report("dry_pump")
            self.reason = self.reason or "pump ran dry"

    def _check_tank(
        self, low_m: float, switch: bool | None, depth_m: float | None, dt_s: float
    ) -> None:
        """A low tank always stops the pump. If the reading is doubtful, the pump is tried again
        once the water starts to rise, and `_check_dry` then has the last word."""
        tank, memory = self._gauges.tank, self._memory
        level_m = tank.mean
        if level_m is None:  # a sensor that dies while it reads low has not filled the tank
            level_low = self._low and tank.fitted and not switch
        else:
            level_low = level_m < low_m + (_REFILL_M if self._low else 0)
        was_low, self._low = self._low, bool(level_low or switch)
        self._low_s = self._low_s + dt_s if self._low == was_low else 0.0
        if not self._low:
            if self._low_s > 60:
                memory.pop("tank_overruled", None)
            return
        if not was_low:
            self._depth_m = depth_m or 0.0
            if self._gauges.running:  # water cannot leave faster than the pump takes it
                abrupt = tank.displaced < 0 or tank.noise > tank.span / 12
                memory["tank_doubtful"] = abrupt and not self._pressure_is_low()
        disputed = tank.fitted and (level_m is None or (switch is not None and switch != level_low))
        rising = depth_m is not None and depth_m < self._depth_m - 0.04 and self._low_s > 300
        overdue = rising or self._low_s > (600 if depth_m is None else 3600)
        if overdue and (disputed or memory.get("tank_doubtful")) and self._rest_s <= 0:
            memory["tank_overruled"] = True

    def _pressure_is_low(self) -> bool:
        kpa = self._gauges.nozzle.mean
        return kpa is not None and kpa < self._gauges.curve_m * _DRY_KPA_PER_M

    def _check_dry(self, dt_s: float) -> None:
        """It takes two witnesses to stop the pump. It is tried again after ever longer rests."""
        gauges = self._gauges
        self._rest_s -= dt_s
        vacuum_kpa, kw = gauges.vacuum.mean, gauges.drive.kw
        # With the tank's sensor lost and no nozzle gauge, a believed vacuum must do alone.
        alone = gauges.tank.fitted and gauges.tank.value is None and gauges.nozzle.mean is None
        witnesses = (
            self._pressure_is_low()
            + (kw is not None and kw < 0.4 * gauges.curve_kw)
            + (vacuum_kpa is not None and vacuum_kpa < 8)
            + (self._low or (alone and gauges.vacuum.value is not None))
        )
        # A drive that has lost its power looks like a dry pump, but for the water in the tank.
        has_water = gauges.tank.value is not None and not self._low
        if gauges.drive.link_lost and has_water:
            witnesses = 0
        elif self._link_was_lost and not gauges.drive.link_lost:
            self.acknowledge()
        self._link_was_lost = gauges.drive.link_lost
        self._dry_s = self._dry_s + dt_s if gauges.running and witnesses > 1 else 0.0
        if self._dry_s > _DRY_S + (20 if gauges.steady_s < 10 else 0) and self._rest_s <= 0:
            self._rest_s = self._next_rest_s
            self._next_rest_s = min(2 * self._next_rest_s, 480 if has_water else _LONGEST_REST_S)
            if self._low:  # the sensor was right after all
                self._memory.pop("tank_overruled", None)
                self._memory.pop("tank_doubtful", None)
                self._low_s = 0.0
        elif gauges.steady_s > 600:
            self._next_rest_s = _FIRST_REST_S
