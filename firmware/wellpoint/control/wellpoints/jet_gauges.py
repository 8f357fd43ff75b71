"""The polyjet's gauges, checked against each other, and the working point that they give."""

from wellpoint.control.channel import Channel
from wellpoint.control.signals import follow
from wellpoint.control.wellpoints.drive_watch import DriveWatch
from wellpoint.hydraulics.polyjet import JetPoint, Polyjet
from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.water import KPA_PER_M, suction_limit_kpa, weir_m3h

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_ANSWER_HZ = 4  # a live pressure gauge moves when the speed moves this much
_SHUT_OFF_MARGIN = 1.25  # room for worn nozzles and a pump that beats its curve


class JetGauges:
    """Every figure has a value: where a sensor is lost, the best estimate stands in."""

    def __init__(self, settings: "Table", alarms: "Alarms", memory: "Table") -> None:
        self._memory, self.drive = memory, DriveWatch(alarms, memory)
        meter = "discharge_m3h" if "discharge_m3h" in settings["sensors"] else "weir_level_m"
        names = ("vacuum_kpa", "nozzle_kpa", meter, "tank_level_m", "tank_temp_c")
        self.channels = [Channel(name, settings, alarms) for name in names]
        self.vacuum, self.nozzle, self.meter, self.tank, self.tank_c = self.channels
        self.hz = self._lagged_hz = self._cause = self.steady_s = 0.0
        self.vacuum_m = self.nozzle_m = self.curve_m = self.curve_kw = 0.0
        self.running = self._lifting = False
        self.point = JetPoint(0.0)
        self.discharge_m3h: float | None = None
        self.configure(settings)

    def configure(self, settings: "Table") -> None:
        self._settings = settings
        self.jets, self.pump = Polyjet(settings["polyjet"]), PumpCurve(settings["pump"])
        self._running_hz = 0.8 * settings["drive"]["min_hz"]
        self.back_m: float = settings["polyjet"]["back_head_m"]
        for channel in self.channels:
            channel.configure(settings)

    def read(self, readings: "Table", commanded_hz: float, dt_s: float) -> None:
        drive = self.drive
        drive.observe(readings, commanded_hz)
        assumed_hz = 0.0 if drive.tripped else commanded_hz
        self.hz = hz = assumed_hz if drive.hz is None else drive.hz
        self.running = hz > self._running_hz
        change_hz = abs(hz - self._lagged_hz)
        if change_hz > 0.01:
            self._lagged_hz = follow(self._lagged_hz, hz, dt_s, 15)
        self.steady_s = self.steady_s + dt_s if self.running and change_hz < 2 else 0.0
        jump_share = 1.0 if self.steady_s < 60 else 0.005 + change_hz / 10
        cause = self._cause = self._cause if drive.link_lost else hz / _ANSWER_HZ
        self.vacuum.update(readings, dt_s, jump_share, cause)
        self.nozzle.update(readings, dt_s, jump_share, cause)
        self.meter.update(readings, dt_s, jump_share if self._lifting else 1.0)
        tank_share = 0.02 + dt_s / 200
        self.tank.update(readings, dt_s, tank_share if self.running else 1.0)
        self.tank_c.update(readings, dt_s, tank_share)

    def estimate(self, depth_m: float | None, inflow_m3h: float | None, dt_s: float) -> bool:
        """Update the working point. True if the gauges show the well's reading to be impossible.

        `inflow_m3h` is the discharge as the rise of a sump shows it, for want of a meter.
        """
        settings, memory = self._settings, self._memory
        speed = self.hz / settings["pump"]["rated_hz"]
        expected_m = max(0.0, self._gain() * self.hz * self.hz - self.back_m)
        vacuum_kpa, nozzle_kpa, flow = self.vacuum.value, self.nozzle.value, self.meter.value
        self.vacuum_m = expected_m if vacuum_kpa is None else vacuum_kpa / KPA_PER_M
        self.curve_m = max(0.0, self.jets.nozzle_m(self.pump, speed, self.vacuum_m))
        if nozzle_kpa is None:
            self.nozzle_m = self.curve_m * memory.get("nozzle_ratio", 1)
        else:
            self.nozzle_m = nozzle_kpa / KPA_PER_M
        self.discharge_m3h = inflow_m3h if flow is None else self._to_m3h(flow)
        if self.running or self.nozzle_m > 2:
            self.point = self.jets.solve(self.nozzle_m, self.vacuum_m, self.discharge_m3h)
        else:
            self.point = JetPoint(0.0)
        motive_m3h = self.jets.conductance * max(0.0, self.curve_m + self.vacuum_m) ** 0.5
        self.curve_kw = self.pump.shaft_kw(motive_m3h, speed) / settings["pump"]["motor_efficiency"]
        self._lifting = self.vacuum_m > (depth_m or 0) + 0.3
        if self.steady_s < 20 or self.drive.link_lost:  # the speed is not known well enough
            return False
        well_at_odds = self._cross_check(depth_m, expected_m, dt_s)
        if self.steady_s > 60 and self.vacuum.value and not self.vacuum.shaky and self._lifting:
            gain = (self.vacuum_m + self.back_m) / (self.hz * self.hz)
            memory["gain"] = follow(memory.get("gain"), gain, dt_s, 900)
        return well_at_odds

    def cavitation_m(self) -> float:
        site, water_c = self._settings["site"], self.tank_c.value
        boiling_kpa = suction_limit_kpa(site["altitude_m"], water_c or site["water_c"])
        share: float = self._settings["polyjet"]["cavitation_share"]
        return boiling_kpa * share / KPA_PER_M

    def _gain(self) -> float:
        """Lift per Hz², as last seen. Unseen, fallback_hz is taken to reach the filters."""
        lift_m = self._settings["wellpoint"]["filter_depth_m"] + self.back_m
        gain: float = (
            self._memory.get("gain") or lift_m / self._settings["drive"]["fallback_hz"] ** 2
        )
        return gain

    def _to_m3h(self, reading: float) -> float:
        if self.meter.name == "weir_level_m":
            return weir_m3h(reading, self._settings["wellpoint"]["weir_angle_deg"])
        return reading

    def _cross_check(self, depth_m: float | None, expected_m: float, dt_s: float) -> bool:
        """Only what no calibration could explain counts against a gauge."""
        vacuum_m = (self.vacuum.mean or 0) / KPA_PER_M
        nozzle_m = (self.nozzle.mean or 0) / KPA_PER_M
        # Low pressure with no vacuum is a dry pump, and no fault of the gauge.
        too_low = nozzle_m < 0.6 * self.curve_m and self.vacuum_m > 1.5
        self.nozzle.doubt(too_low or nozzle_m > 1.4 * self.curve_m + 1, dt_s, 20)

        metered_m3h = self._to_m3h(self.meter.mean or 0)
        beyond_jets = metered_m3h * (self.vacuum_m + self.back_m) > (
            0.6 * self.point.motive_m3h * max(self.nozzle_m, self.curve_m)
        )
        self.meter.doubt(beyond_jets and self.point.motive_m3h > 0, dt_s, 120)

        # Water does not flow up to a vacuum that is shallower than the well. One of the two
        # is wrong: the vacuum, if it has left its usual place for this speed.
        flowing = (self.meter.value or 0) > self.meter.span / 50 + 3 * self.meter.noise
        uphill = flowing and depth_m is not None and depth_m > vacuum_m + 0.5
        strayed = vacuum_m < 0.75 * expected_m and "gain" in self._memory
        most_m = self.jets.shut_off_m(max(self.nozzle_m, self.curve_m)) + self.back_m
        too_high = vacuum_m + self.back_m > _SHUT_OFF_MARGIN * most_m + 0.2
        self.vacuum.doubt(too_high or (uphill and strayed), dt_s, 60 if too_high else 600)
        return uphill and not strayed and self.vacuum.value is not None
