"""One drainage pump: prime, start against a shut valve, open it, prove; shut it before stopping."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.alarms import Alarms

_RUN_UP_S = 5
_RETRY_S = 60


class SumpPump:
    """`state` is idle, priming, starting, running or stopping."""

    def __init__(self, name: str, alarms: "Alarms", outputs: "Table") -> None:
        self.name, self._alarms, self._outputs = name, alarms, outputs
        self._pump, self._valve = name + "_pump", name + "_valve"
        self._open_switch, self._shut_switch = name + "_valve_open", name + "_valve_shut"
        # Relays behind an expander hold through a reset. The valve may be anywhere.
        self.state = "running" if outputs.get(self._pump) else "idle"
        self.failures = 0
        self.state_s = self._valve_s = self._unproven_s = 0.0
        self.delivering = False

    def step(
        self,
        table: "Table",
        readings: "Table",
        wanted: bool,
        throttled: bool,
        proof: bool | None,
        dt_s: float,
    ) -> None:
        """`throttled` keeps the valve shut. `proof` of flow is None where nothing can give it."""
        outputs, travel_s = self._outputs, table["valve_travel_s"]
        self.state_s += dt_s
        self._valve_s += dt_s
        opened = bool(outputs.get(self._valve))
        arrived = not travel_s or self._valve_s >= 1.1 * travel_s + 2
        confirmed = readings.get(self._open_switch if opened else self._shut_switch) is not False
        jammed = not confirmed and self._valve_s > 2 * travel_s + 10
        shut = not opened and arrived and confirmed
        wanted = wanted and not (throttled and not travel_s)
        if jammed and self.state != "idle":
            self._alarms.report("valve_fault:" + self.name)

        if readings.get("estop"):
            self._enter("idle")
        elif self.state == "idle":
            if wanted and not throttled and self.state_s >= _RETRY_S * self.failures:
                self._enter("priming")
        elif self.state == "priming":
            if jammed or not wanted:
                self._enter("idle", jammed)
            elif shut and self.state_s >= table["prime_s"]:
                self._enter("starting")
        elif self.state == "starting":
            if self.state_s >= _RUN_UP_S:
                self._enter("running")
        elif self.state == "running":
            tested = arrived and (opened or not travel_s)
            self._unproven_s = self._unproven_s + dt_s if tested and proof is False else 0.0
            # Flow that is proven outweighs a limit switch.
            failed = self._unproven_s > table["prove_s"] or (jammed and opened and not proof)
            if failed or not wanted:
                self._enter("stopping", failed)
            elif tested and self.state_s > 2 * travel_s + table["prove_s"] + 60:
                self.failures = 0
        elif shut or jammed:
            self._enter("idle")

        self.delivering = self.state == "running" and not throttled
        outputs[self._pump] = self.state in ("starting", "running", "stopping")
        outputs[self._valve] = self.delivering and travel_s > 0
        if outputs[self._valve] != opened:
            self._valve_s = 0.0

    def _enter(self, state: str, failed: bool = False) -> None:
        self.state, self.state_s, self._unproven_s = state, 0.0, 0.0
        if failed:
            self.failures += 1
            self._alarms.log("%s pump failed, try %d" % (self.name, self.failures))
