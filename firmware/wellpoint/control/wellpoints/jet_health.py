"""Faults of the polyjet unit, judged against its own history: an uncalibrated jet raises none."""

from wellpoint.control.signals import follow
from wellpoint.hydraulics.water import KPA_PER_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms
    from wellpoint.control.wellpoints.jet_gauges import JetGauges

_LEAK_RATIO = 0.4  # more air than usual, as a share of the motive flow
_NOZZLE_SHIFT = 0.04  # about 15 % of the nozzles' area on a flat pump curve
_LEARN_S = 3600


class JetHealth:
    def __init__(self, gauges: "JetGauges", alarms: "Alarms", memory: "Table") -> None:
        self._gauges, self._alarms, self._memory = gauges, alarms, memory
        self.relearn()

    def relearn(self) -> None:
        self._air: float | None = None
        self._ratio: float | None = None
        self._usual_air = self._usual_m = self._air_s = self._ratio_s = 0.0
        self._leaking = self._metered = False

    def check(self, table: "Table", dt_s: float) -> None:
        gauges, report = self._gauges, self._alarms.report
        if (gauges.tank_c.value or 0) > table["tank_hot_c"]:
            report("tank_hot")
        if gauges.running and gauges.vacuum.value is not None:
            if gauges.vacuum_m * KPA_PER_M < 0.9 * table["min_vacuum_kpa"]:
                report("vacuum_low")
            if gauges.vacuum_m > gauges.cavitation_m():
                report("cavitation")
        unsure = gauges.vacuum.shaky or gauges.nozzle.shaky or gauges.drive.link_lost
        self._leaking = self._leaking and gauges.vacuum.value is not None
        if not self._metered and (gauges.drive.link_lost or not gauges.running):
            self._air_s = 0.0  # the water comes back meanwhile, and would look like air
        if gauges.steady_s > 30 and not unsure:
            if gauges.vacuum.value is not None and gauges.point.flow_ratio:
                self._watch_air(table["filter_depth_m"], dt_s)
            if gauges.nozzle.value is not None and gauges.nozzle_m > 0.6 * gauges.curve_m > 0:
                self._watch_nozzles(gauges.nozzle_m / gauges.curve_m, dt_s)
        if self._leaking and gauges.running:
            report("air_leak")
        shift = (self._ratio or 0) / self._memory.get("nozzle_ratio", self._ratio or 1) - 1
        if self._ratio_s > 600 and abs(shift) > _NOZZLE_SHIFT:
            report("nozzles_clogged" if shift > 0 else "nozzles_worn")

    def _watch_air(self, filter_m: float, dt_s: float) -> None:
        """A leak is more suction flow than usual that a deeper vacuum does not account for."""
        point, vacuum_m = self._gauges.point, self._gauges.vacuum_m
        metered = self._gauges.meter.value is not None  # a sump's rise lags too far behind
        if metered != self._metered:  # X means something else now
            self._metered, self._air, self._air_s, self._leaking = metered, None, 0.0, False
        air = point.flow_ratio - (point.mass_ratio if metered else 0)
        self._air = air = follow(self._air, air, dt_s, 60)
        self._air_s += dt_s
        extra = air - self._usual_air
        at_filters = vacuum_m > max(filter_m - 0.3, self._usual_m - 0.3)
        if self._leaking:
            self._leaking = extra > _LEAK_RATIO / 2
        # Without a meter, the water that a deeper vacuum draws looks like air too.
        elif self._air_s < 600 or at_filters or vacuum_m > self._usual_m + 0.06 + 0.24 * metered:
            self._usual_air = follow(self._usual_air, air, dt_s, 120)
            self._usual_m = follow(self._usual_m, vacuum_m, dt_s, 120)
        else:
            self._leaking = extra > _LEAK_RATIO + 0.1 * self._usual_air
            self._usual_air = follow(self._usual_air, air, dt_s, 43200 if extra > 0 else 900)
            self._usual_m = follow(self._usual_m, vacuum_m, dt_s, 1800)

    def _watch_nozzles(self, ratio: float, dt_s: float) -> None:
        """Clogged nozzles push the pump up its curve, and worn ones let it down."""
        self._ratio_s += dt_s
        self._ratio = follow(self._ratio, ratio, dt_s, min(self._ratio_s, 600))
        if self._ratio_s > _LEARN_S:
            self._memory.setdefault("nozzle_ratio", self._ratio)
