"""The whole station as a pure function of readings and elapsed time."""

from wellpoint.control.alarms import Alarms
from wellpoint.control.call_out import CallOut
from wellpoint.control.fallback import PlainSump, PlainWellpoints
from wellpoint.control.sump.part import Sump
from wellpoint.control.wellpoints.part import Wellpoints
from wellpoint.control.wellpoints.wells import WET_M

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wellpoint import Table

# Each part takes a turn this often, less a margin for a tick that comes early. Nothing that it
# watches is quicker, and on the board every float that it works out is an allocation.
_PERIOD_MS = {"wellpoint": 900, "sump": 1900}
_RETRY_S = 600  # a part that raised is run plainly for this long, then built afresh
_CLOCK_JUMP_S = 30
_LONGEST_OUTAGE_S = 604800  # a longer one is more likely a clock that has gone wrong
_READINGS = ("vacuum_kpa", "nozzle_kpa", "discharge_m3h", "sump_level_m")


class Controller:
    """`memory` is what must survive a reset. It is JSON, and is kept up to date in place.

    `outputs` holds "hz" and each relay by name. Give it the relays that held through a reset.
    """

    def __init__(
        self,
        settings: "Table",
        memory: "Table | None" = None,
        outputs: "Table | None" = None,
        safe_mode: bool = False,
    ) -> None:
        self.safe_mode = safe_mode
        self.memory = memory = {} if memory is None else memory
        self.outputs = {} if outputs is None else outputs
        self.alarms = Alarms(memory.get("now_s", 0))
        self.call_out = CallOut(self.alarms)
        self.clock_s: int | None = None
        self.clock_jumped = self._estop = self._button = False
        self._first_step = self._urgent = True
        self._carry_ms = self._hand_until_s = 0
        self._hand: Table = {}
        self._retry_s: dict[str, int] = {}
        self.parts: dict[str, Any] = {}
        self._names = [name for name in ("sump", "wellpoint") if name in settings]
        self._waited_ms = dict.fromkeys(self._names, 0)
        self.configure(settings)
        for name in self._names:
            self._build(name)

    def step(self, readings: "Table", dt_ms: int) -> None:
        """A sensor that is missing from `readings`, or None, has failed."""
        self._take_orders(readings, dt_ms)
        for name in self._names:
            waited_ms = self._waited_ms[name] = self._waited_ms[name] + dt_ms
            if waited_ms >= _PERIOD_MS[name] or self._urgent:
                self._waited_ms[name], dt_s = 0, waited_ms / 1000
                self._observe_part(name, readings, dt_s)
                self._decide_part(name, dt_s)
        self._urgent = False
        self.outputs["horn"] = self.alarms.sounding(self._horn_s)
        well = self.call_out.relay()
        if self.settings["outputs"].get("alarm", "none") != "none":
            self.outputs["alarm"] = well

    def observe(self, readings: "Table", dt_ms: int) -> None:
        """Estimate and raise alarms, deciding nothing: all that a replay needs."""
        self._take_orders(readings, dt_ms)
        for name in self._names:
            self._observe_part(name, readings, dt_ms / 1000)

    def configure(self, settings: "Table") -> None:
        self.settings, self._horn_s = settings, int(60 * settings["site"]["horn_min"])
        for part in self.parts.values():
            part.configure(settings)

    def mode(self) -> str:
        return "hand" if self._hand else "off" if self.memory.get("off") else "auto"

    def at_rest(self) -> bool:
        """Every part is stopped by order, and not by the emergency stop."""
        return not self._estop and all(self._order(name) == 0 for name in self._names)

    def set_mode(self, mode: str, hz: float | None = None, sump: bool | None = None) -> None:
        """Hand takes over only the parts that it names, and times out to the mode before it."""
        hand: Table = {}
        if mode == "hand":
            if hz is not None:
                drive = self.settings.get("drive", {"min_hz": 0, "max_hz": 0})
                low_hz, high_hz = drive["min_hz"], drive["max_hz"]
                if type(hz) not in (int, float) or not (hz == 0 or low_hz <= hz <= high_hz):
                    raise ValueError(f"hz must be 0, or {low_hz} to {high_hz}")
                hand["wellpoint"] = hz
            if sump is not None:
                hand["sump"] = int(bool(sump))
            if not hand or any(name not in self.parts for name in hand):
                raise ValueError("give hz for wellpoints, or sump=True or False for a sump")
            self._hand_until_s = self.alarms.now_s + int(
                self.settings["site"]["hand_timeout_min"] * 60
            )
        else:
            self.memory["off"] = mode == "off"
        self._hand, self._urgent = hand, True
        self.alarms.log(f"mode {mode} {hand or ''}".strip())

    def acknowledge(self) -> list[str]:
        """Silence the horn, release latched alarms, and give locked-out pumps new tries."""
        names = self.alarms.acknowledge()
        self._tell_parts("acknowledge")
        if names:
            self.alarms.log("acknowledged")
        return names

    def at_target(self) -> bool:
        """The ground is dry, and the sump is not in its reserve."""
        part = self.parts.get("wellpoint")
        water_m, target_m = part.water_m() if part else (0, 0)
        dry = water_m is not None and water_m > target_m - WET_M
        return dry and not self.alarms.stands("sump_high")

    def relearn(self) -> None:
        self._tell_parts("relearn")
        self.alarms.log("baselines relearned")

    def dip(self, sensor: str, depth_m: float) -> float | None:
        """Record a hand dip. Returns what that well's probe reads, if it works."""
        part = self.parts.get("wellpoint")
        if not hasattr(part, "dip"):
            raise ValueError("a dip needs wellpoints that are under full control")
        reading_m: float | None = self.parts["wellpoint"].dip(sensor, depth_m)
        return reading_m

    def state(self) -> str:
        if self._estop or self.mode() == "off":
            return "emergency_stop" if self._estop else "off"
        state: str = self.parts[self._names[-1]].state
        return state

    def status(self) -> "Table":
        status = {
            "name": self.settings["name"],
            "mode": self.mode(),
            "state": self.state(),
            "hz": self.outputs.get("hz", 0.0),
            "clock_s": self.clock_s,
            "station_s": self.alarms.now_s,
            "hand_left_s": self._hand_until_s - self.alarms.now_s if self._hand else None,
            "alarms": self.alarms.names(),
            "hand_returns_to": "off" if self.memory.get("off") else "auto",
            "alarm_ages": self.alarms.ages(),
            "calling": self.call_out.calling,
            "first_alarm": self.alarms.first,
            "held_back": self.alarms.held_back(),
            "acknowledged": [n for n, alarm in self.alarms.watched.items() if alarm.acknowledged],
            "relays": sorted(name for name, value in self.outputs.items() if value is True),
        }
        for name, part in self.parts.items():
            status[name] = {
                "state": part.state,
                "why": "emergency stop" if self._estop else part.why,
                "figures": part.figures(),
                "totals": dict(self.memory.get(name, {}).get("totals", {})),
            }
            status[name].update(part.details())
        return status

    def trend(self) -> "Table":
        """Figures for the journal. A reading that is only reckoned is left out, as a gap."""
        row = {}
        for part in self.parts.values():
            for name, value, basis in part.figures():
                if basis == "measured" or name not in _READINGS:
                    row[name] = value
        if "sump" in self.parts:
            outputs = self.outputs
            row["sump_pump"] = bool(outputs.get("sump_pump")) + bool(outputs.get("standby_pump"))
        return row

    def start_mark(self) -> int:
        """Changes as a sump's pump is about to start, and as it does. Both must reach flash."""
        sump = self.memory.get("sump")
        return (
            2 * sump["totals"]["starts"] + bool(sump.get("starting"))
            if sump and "totals" in sump
            else 0
        )

    def _take_orders(self, readings: "Table", dt_ms: int) -> None:
        """What cannot wait for the parts' next turn: time, the mode, and the operator's inputs."""
        self.alarms.expire()
        self._keep_time(readings.get("clock_s"), readings.get("summer_s", 0), dt_ms)
        estop = readings.get("estop")
        if estop is not None and estop != self._estop:  # an unreadable input releases nothing
            self._estop, self._urgent = estop, True
        if self._estop:
            self.alarms.report("emergency_stop")
        if readings.get("ack_button") and not self._button:
            self.acknowledge()
        self._button = bool(readings.get("ack_button"))
        if self._hand and self.alarms.now_s >= self._hand_until_s:
            self._hand = {}
            self.alarms.log("hand timed out")
        if self.mode() == "off":
            self.alarms.report("station_off")
        if self._hand and not all(self._hand.values()):
            self.alarms.report("stopped_by_hand")
        if self.safe_mode:
            self.alarms.report("safe_mode")

    def _observe_part(self, name: str, readings: "Table", dt_s: float) -> None:
        if name in self._retry_s:
            self.alarms.report("software_fault:" + name)
            if self.alarms.now_s >= self._retry_s[name]:
                self._build(name)
        try:
            self.parts[name].observe(readings, dt_s)
        except Exception as error:
            self._fall_back(name, error)

    def _decide_part(self, name: str, dt_s: float) -> None:
        try:
            self.parts[name].decide(0 if self._estop else self._order(name), dt_s)
        except Exception as error:
            self._fall_back(name, error)

    def _order(self, name: str) -> float | None:
        """None leaves the part in auto, and 0 stops it."""
        return self._hand.get(name, 0 if self.memory.get("off") else None)

    def _tell_parts(self, method: str) -> None:
        for name, part in self.parts.items():
            if not (self.safe_mode or name in self._retry_s):
                getattr(part, method)()

    def _keep_time(self, clock_s: int | None, summer_s: int, dt_ms: int) -> None:
        """`summer_s` is how far summer time has put the clock ahead."""
        alarms, memory = self.alarms, self.memory
        self._carry_ms += dt_ms
        passed_s, self._carry_ms = self._carry_ms // 1000, self._carry_ms % 1000
        last_s = memory.get("clock_s")
        gap_s = 0 if clock_s is None or last_s is None else clock_s - last_s
        if self._first_step:  # the clock chip knows how long the power was off
            off_s = gap_s - summer_s + memory.get("summer_s", summer_s)
            passed_s = max(passed_s, min(off_s, _LONGEST_OUTAGE_S))
        jumped = bool(gap_s) and abs(gap_s - passed_s) > _CLOCK_JUMP_S
        self.clock_jumped = jumped or (clock_s is None) != (last_s is None)
        if jumped and not self._first_step:
            alarms.log("clock moved by %d s" % (gap_s - passed_s))
        alarms.now_s += passed_s
        memory["now_s"], memory["summer_s"] = alarms.now_s, summer_s
        memory["clock_s"] = self.clock_s = clock_s
        self._first_step = False

    def _build(self, name: str) -> None:
        self._retry_s.pop(name, None)
        if self.safe_mode:
            self._build_plain(name)
            return
        try:
            part = Sump if name == "sump" else Wellpoints
            memory = self.memory.setdefault(name, {})
            self.parts[name] = part(self.settings, self.alarms, memory, self.outputs)
        except Exception as error:
            self._fall_back(name, error)

    def _build_plain(self, name: str) -> None:
        part = PlainSump if name == "sump" else PlainWellpoints
        self.parts[name] = part(self.settings, self.alarms, self.outputs)

    def _fall_back(self, name: str, error: Exception) -> None:
        if name not in self._retry_s:
            self.alarms.log(f"{name} raised {error!r}")
        self._retry_s[name] = self.alarms.now_s + _RETRY_S
        self.alarms.report("software_fault:" + name)
        # What the part remembered may be what broke it; its totals and starts are kept.
        old = self.memory.get(name)
        kept = [key for key in ("totals", "runs") if isinstance(old, dict) and key in old]
        self.memory[name] = {key: self.memory[name][key] for key in kept}
        self._build_plain(name)
