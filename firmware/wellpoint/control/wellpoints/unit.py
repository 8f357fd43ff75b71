"""Where the unit is working, by its model. Where a sensor is lost, the model stands in for it.

Only the vacuum, the speed and the metered water go in. Whatever else loads the jets comes out as
`air_m3h`: leaks, unmetered water, and all that the coefficients get wrong.
"""

from wellpoint.control.signals import clamp, follow
from wellpoint.hydraulics.polyjet import JetPoint
from wellpoint.hydraulics.pump import PumpCurve
from wellpoint.hydraulics.unit import JetSet, open_jets
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.wellpoints.gauges import Gauges

SETTLED_S = 60  # at a steady speed, before the gauges say anything about the unit
_SMOOTH_S = 60  # evens out noise, and gulps of air
_FIRST_LOOK_S = 1200  # the usual air is learned quickly for this long, and slowly from then on
_USUAL_S = 43200  # slow enough for a drifting gauge to get well ahead of it
_BELOW_FILTERS_M = 0.2  # nearer the filters than this, they may draw air
_WATER_SLACK = 0.35  # m3/h of air, for each m3/h by which the water is not the usual
_LEAK_SLACKS = 2  # more, for a leak, since no second model bears that out
_UNMETERED_SLACK = 0.7  # of the usual air, which may then all be water, and changes with the site
_UNKNOWN_AIR = 0.5  # of the motive flow: generous, so that a vacuum never seen errs on the dry side


class Unit:
    """`surplus_m` is how far the vacuum gauge reads above what this speed usually gives.

    `extra_air` is the same seen as a leak, over the motive flow that all the jets would have.
    """

    def __init__(self, settings: "Table", gauges: "Gauges", memory: "Table") -> None:
        self._gauges, self._memory = gauges, memory
        self.valves_shut = 0
        self.vacuum_m = self.curve_m = self.motive_m3h = self.curve_kw = self.surplus_m = 0.0
        self.water_m3h = self.air_m3h = self.extra_air = self._carried_m = 0.0
        self._metered_m3h = self._gauge_air_m3h = self.past_filters_m = 0.0
        self._learned_s = _FIRST_LOOK_S if "usual_suction_m3h" in memory else 0.0
        self.vacuum_measured = self.metered = self.comparable = self.airtight = False
        self._nozzle_kpa: float | None = None
        self.discharge_m3h: float | None = None
        self.configure(settings)

    def configure(self, settings: "Table") -> None:
        self._settings, self._pump = settings, PumpCurve(settings["pump"])
        self._jet_count = len(settings["polyjet"]["nozzle_mm"])
        self.jets = self.jet_set(self.valves_shut)

    def relearn(self) -> None:
        self._memory.pop("usual_suction_m3h", None)
        self._carried_m = self.surplus_m = self.extra_air = self._learned_s = 0.0

    def jet_set(self, valves_shut: int) -> JetSet:
        return self.with_jets(open_jets(self._settings["polyjet"], valves_shut))

    def with_jets(self, jets: list[int]) -> JetSet:
        return JetSet(self._settings, self._pump, jets)

    def use(self, valves_shut: int) -> None:
        """The usual air is learned afresh for other jets, from where the gauge stood before."""
        if valves_shut != self.valves_shut:
            self.valves_shut, self.jets = valves_shut, self.jet_set(valves_shut)
            self._start_again()

    def estimate(
        self,
        vacuum_kpa: float | None,
        nozzle_kpa: float | None,
        discharge_m3h: float | None,
        metered: bool,
        dt_s: float,
    ) -> None:
        """Takes the readings that are believed. A discharge that is not `metered` is only shown."""
        self._nozzle_kpa, self.discharge_m3h = nozzle_kpa, discharge_m3h
        self.vacuum_measured = vacuum_kpa is not None
        if metered != self.metered:  # the air means something else now
            self.metered = metered
            if self._learned_s:
                self._start_again()
        water_m3h = max(0.0, discharge_m3h or 0) if metered else 0.0
        self._metered_m3h = follow(self._metered_m3h, water_m3h, dt_s, _SMOOTH_S)
        if vacuum_kpa is not None:
            self.vacuum_m = vacuum_kpa / KPA_PER_M
        self.past_filters_m = max(
            0.0, self.vacuum_m - self._settings["wellpoint"]["filter_depth_m"]
        )
        jets, hz = self.jets, self._gauges.hz
        self.curve_m = jets.nozzle_m(hz, self.vacuum_m)
        self.motive_m3h = jets.motive_m3h(self.curve_m, self.vacuum_m)
        self.curve_kw = jets.kw(hz, self.motive_m3h)
        usual = self._memory.get("usual_suction_m3h")
        self._compare(usual, water_m3h, dt_s)
        if vacuum_kpa is None:
            self.water_m3h, self.air_m3h = usual or (0.0, _UNKNOWN_AIR * self.motive_m3h)
            self.vacuum_m = max(0.0, jets.vacuum_m(self.motive_m3h, self.water_m3h, self.air_m3h))
        else:
            self.water_m3h, self.air_m3h = self._metered_m3h, self._gauge_air_m3h

    def learn(self, dt_s: float) -> None:
        """The usual water and air: quickly at first, and then slowly."""
        if not (self.airtight and self.vacuum_measured):
            return
        self._learned_s += dt_s
        water_m3h, air_m3h = self.water_m3h, self.air_m3h
        lag_s: float = _USUAL_S
        if self._learned_s < _FIRST_LOOK_S:
            vacuum_m, lag_s = self.vacuum_m - self._carried_m, self._learned_s / 4
            air_m3h = self.jets.air_m3h(self.motive_m3h, vacuum_m, water_m3h)
        usual = self._memory.setdefault("usual_suction_m3h", [water_m3h, air_m3h])
        usual[0] = follow(usual[0], water_m3h, dt_s, lag_s)
        usual[1] = follow(usual[1], air_m3h, dt_s, lag_s)

    def nozzle_m(self, usual_ratio: float) -> float:
        """From its gauge, or else as that gauge usually reads against the pump's curve."""
        if self._nozzle_kpa is None:
            return self.curve_m * usual_ratio
        return self._nozzle_kpa / KPA_PER_M

    def point(self, nozzle_m: float) -> JetPoint:
        """The efficiencies of equations 15 and 16, with each jet on its own."""
        if not self._gauges.running and self._nozzle_kpa is None:
            return JetPoint(0.0)
        return self.jets.polyjet.solve(nozzle_m, self.vacuum_m, self.discharge_m3h)

    def _start_again(self) -> None:
        if self.vacuum_measured:  # otherwise the old figure is the best that there is
            carried_m = self.surplus_m
            self.relearn()
            self._carried_m = self.surplus_m = carried_m

    def _compare(self, usual: list[float] | None, water_m3h: float, dt_s: float) -> None:
        """What the gauge says of the air, believed or not, and how that differs from the usual."""
        gauges, jets, motive_m3h = self._gauges, self.jets, self.motive_m3h
        gauge_kpa = gauges.vacuum.value
        self.comparable = self.airtight = False
        if gauge_kpa is None or not gauges.steady_s or gauges.drive.link_lost:
            return
        gauge_m = gauge_kpa / KPA_PER_M
        air_m3h = jets.air_m3h(motive_m3h, gauge_m, water_m3h)
        air_m3h = self._gauge_air_m3h = follow(self._gauge_air_m3h, air_m3h, dt_s, _SMOOTH_S)
        if gauges.steady_s < SETTLED_S:
            return
        # Past the filters air is drawn by design, so only a vacuum that is too high says anything.
        self.airtight = gauge_m < self._settings["wellpoint"]["filter_depth_m"] - _BELOW_FILTERS_M
        if usual and self._learned_s > _FIRST_LOOK_S / 2:
            # Poor coefficients misjudge what more water costs, and the error passes for air.
            slack_m3h = _WATER_SLACK * abs(self._metered_m3h - usual[0])
            if not self.metered:
                slack_m3h = _UNMETERED_SLACK * max(0.0, usual[1])
            extra_m3h = air_m3h - clamp(air_m3h, usual[1] - slack_m3h, usual[1] + slack_m3h)
            self.comparable = self.airtight or extra_m3h < 0
            extra_m3h *= self.comparable
            leak_m3h = extra_m3h - (slack_m3h * _LEAK_SLACKS if self.metered else 0)
            self.surplus_m = -extra_m3h * jets.air_cost_m(motive_m3h)
            self.extra_air = leak_m3h / motive_m3h * len(jets.jets) / self._jet_count
