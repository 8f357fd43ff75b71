"""The duty pump and its standby: which one leads, and when one is given up or tried again."""

from wellpoint.control.sump.pump import SumpPump
from wellpoint.units import DAY_S, HOUR_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.control.alarms import Alarms
    from wellpoint.shapes.memory import PumpName, PumpsMemory
    from wellpoint.shapes.settings import SumpSettings, SwitchName
    from wellpoint.shapes.signals import Outputs, Readings

IN_AUTO: "tuple[SwitchName, ...]" = ("sump_in_auto", "standby_in_auto")
_EXERCISE_S = 6 * DAY_S  # the idle pump then takes the next cycle, which falls within the week
_RETRY_S = HOUR_S  # between tries of a pump that was given up, while nothing else will do
_SURVIVED_S = 30  # of running, after which a reset is no longer the start's doing
_RESETS_TO_NAME = 2  # one may be chance


class Pumps:
    """`state` is that of the busiest. `lacking` says that no pump is left to do what is wanted."""

    def __init__(
        self, table: "SumpSettings", alarms: "Alarms", memory: "PumpsMemory", outputs: "Outputs"
    ) -> None:
        self._alarms, self._memory, self._outputs = alarms, memory, outputs
        self._pumps = SumpPump("sump", alarms, outputs), SumpPump("standby", alarms, outputs)
        self.state, self.lacking, self.delivering = "idle", False, 0
        self._by_switch: int | None = None
        memory.setdefault("exercised_s", alarms.now_s)
        # A motor that drags the supply down resets the board each time that it is started.
        self._resets = memory.setdefault("start_resets", {})
        starting = memory.pop("starting", None)
        for pump in self._pumps:
            if pump.name == starting and pump.state == "idle":
                self._resets[pump.name] = self._resets.get(pump.name, 0) + 1
                alarms.log("the board was reset as the %s pump started" % starting)
            pump.set_failures(min(self._resets.get(pump.name, 0), table["start_tries"]))

    def acknowledge(self) -> None:
        self._resets.clear()
        for pump in self._pumps:
            pump.set_failures(0)

    def any_by_switch(self, readings: "Readings") -> bool:
        """Whether a pump's hand switch is out of auto.

        Such a pump no longer leads. Its relay is still worked, since the contact may be wrong.
        """
        self._by_switch = None
        for index in (0, 1):
            if readings.get(IN_AUTO[index]) is False:
                self._alarms.report("not_in_auto:" + self._pumps[index].name)
                self._by_switch = index
        return self._by_switch is not None

    def is_starting(self) -> bool:
        """A reset just now would be put down to the start."""
        return bool(self._memory.get("starting"))

    def give_up(self, table: "SumpSettings") -> None:
        """Give up on the pump that is delivering. With two, nothing says which has failed."""
        for pump in self._pumps:
            if pump.delivering and self.delivering == 1:
                pump.set_failures(table["start_tries"] + 1)

    def choose_lead(self) -> None:
        """Between cycles: the favourite, unless the other is due for exercise."""
        due = self._alarms.now_s - self._memory["exercised_s"] > _EXERCISE_S
        self._memory["lead"] = self._memory.get("favourite", 0) ^ due

    def swap_lead(self, table: "SumpSettings") -> None:
        """The pump that led may have failed, so the other leads from now on."""
        if table["standby"]:
            self._memory["lead"] = self._memory["favourite"] = 1 - self._memory.get("lead", 0)

    def step(
        self,
        table: "SumpSettings",
        readings: "Readings",
        wanted: int,
        throttled: bool,
        proof: bool | None,
        dt_s: float,
    ) -> None:
        """`wanted` is how many pumps should run. The one that leads is asked first."""
        duty, standby = self._pumps
        unfilled, priming = wanted, False
        starting: PumpName | None = None
        self.state = "idle"
        lead = self._memory.get("lead") if self._by_switch is None else 1 - self._by_switch
        for pump in (standby, duty) if lead else (duty, standby):
            available = (pump is duty or table["standby"]) and self._is_sound(pump, table)
            pump.step(table, readings, available and unfilled > 0, throttled, proof, dt_s)
            unfilled -= available
            priming = priming or pump.state in ("priming", "starting")
            if pump.state != "idle":
                self.state = pump.state
                starting = pump.name if self._may_drag_the_supply(pump) else starting
        self._outputs["primer"] = priming and table["prime_s"] > 0
        self._memory["starting"] = starting
        self.delivering = duty.delivering + standby.delivering
        self.lacking = unfilled == wanted > 0
        if self._pumps[1 - self._memory.get("favourite", 0)].state == "running":
            self._memory["exercised_s"] = self._alarms.now_s

    def _is_sound(self, pump: SumpPump, table: "SumpSettings") -> bool:
        """A pump that has been given up gets one more try each hour, if no other is left."""
        if self._resets.get(pump.name, 0) >= _RESETS_TO_NAME:
            self._alarms.report("start_resets:" + pump.name)
        tries = table["start_tries"]
        if pump.failures < tries:
            return True
        self._alarms.report("start_failed:" + pump.name)
        if self.lacking and pump.state == "idle" and pump.state_s > _RETRY_S:
            pump.set_failures(tries - 1)
        return False

    def _may_drag_the_supply(self, pump: SumpPump) -> bool:
        if pump.state == "running" and pump.state_s > _SURVIVED_S:
            self._resets.pop(pump.name, None)
            return False
        return pump.state != "stopping"
