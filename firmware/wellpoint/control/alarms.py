"""The alarm table, and the delay, latch and acknowledgement that every alarm shares.

A part calls `report` for as long as it sees a fault. An alarm that nobody reports clears.
"""

# Name, severity, delay in seconds, and whether it waits for acknowledgement.
# A name may be followed by ":subject". Only severity "alarm" sounds the horn.
_TABLE = """
emergency_stop       alarm    0    clears
station_off          warning  0    clears
stopped_by_hand      warning  0    clears
not_in_auto          warning  2    clears
sensor_broken        alarm    4    clears
sensor_stuck         alarm    0    clears
sensor_suspect       alarm    30   clears
clock_invalid        warning  10   clears
io_fault             alarm    4    clears
storage_fault        warning  0    clears
settings_recovered   warning  0    latches
unexpected_reset     warning  0    latches
software_fault       alarm    0    latches
safe_mode            alarm    0    clears
[wellpoint]
water_rising         alarm    300  clears
target_out_of_reach  alarm    0    clears
vacuum_low           alarm    300  clears
air_leak             warning  300  clears
cavitation           warning  120  clears
nozzles_clogged      warning  600  clears
nozzles_worn         warning  600  clears
jet_valve            warning  0    clears
tank_low             alarm    0    clears
tank_hot             warning  60   clears
dry_pump             alarm    0    latches
drive_trip           alarm    0    clears
drive_locked_out     alarm    0    latches
drive_link_lost      alarm    10   clears
drive_refused        alarm    10   clears
drive_wrong_type     alarm    0    clears
drive_not_following  alarm    90   clears
[sump]
sump_high            alarm    10   clears
sump_flood           alarm    10   latches
sump_low             alarm    60   clears
sump_not_falling     alarm    0    clears
intake_low           alarm    0    clears
ejector_blocked      alarm    0    clears
floats_disagree      warning  60   clears
start_resets         alarm    0    latches
start_failed         alarm    0    latches
valve_fault          alarm    0    latches
[flow_model]
pump_wear            warning  0    clears
"""
# An alarm, and the causes that explain it. It is held back while one of them is seen.
# A cause that ends in a colon has the same subject as the alarm.
_EXPLAINED_TABLE = """
sensor_broken        io_fault:adc sensor_suspect:
clock_invalid        io_fault:clock
[wellpoint]
drive_link_lost      emergency_stop
drive_trip           emergency_stop
drive_not_following  emergency_stop io_fault:expander
dry_pump             tank_low
vacuum_low           dry_pump tank_low drive_not_following drive_refused sensor_suspect:vacuum_kpa
air_leak             vacuum_low dry_pump jet_valve
target_out_of_reach  water_rising vacuum_low
water_rising         drive_link_lost drive_trip
[sump]
start_failed         start_resets:
unexpected_reset     start_resets
sump_low             sensor_suspect:sump_level_m
"""
# Rising water is held back only this long: enough to refuel a generator.
_LONGEST_HOLD_S = 900
_GRACE_S = 9  # slow checks report only every seven seconds
_CLEAR_S = 15
# One that comes back this soon must then stay away for longer before it clears, so it cannot flap.
_RELAPSE_S = 14400
_LEAST_PROBATION_S = 1800
_MOST_PROBATION_S = 7200
# These follow a person, so they never flap. Someone is called for them, whatever their severity.
_BY_HAND = ("emergency_stop", "station_off", "stopped_by_hand", "not_in_auto")
# Least first. These mean that a pump stands still or water is coming, so they head the list.
_GRAVEST = (
    "water_rising start_failed drive_trip drive_locked_out dry_pump tank_low sump_flood "
    "emergency_stop"
)
_MOST_REMEMBERED = 8
_MAX_EVENTS = 32


def _row(table: str, name: str) -> list[str]:
    start = table.find("\n" + name.split(":")[0] + " ") + 1
    return table[start : table.index("\n", start)].split()[1:] if start else []


class Alarm:
    def __init__(self, name: str, now_s: int) -> None:
        self.severity, delay_s, ending = _row(_TABLE, name)
        self.due_s = now_s + int(delay_s)
        self.seen_s = now_s
        self.latches, self.by_hand = ending == "latches", name.split(":")[0] in _BY_HAND
        subject = name.split(":")[-1]
        self.causes = [
            cause + subject * cause.endswith(":") for cause in _row(_EXPLAINED_TABLE, name)
        ]
        self.clear_s = _CLEAR_S
        self.raised = self.acknowledged = False


class Alarms:
    """Also holds the station's clock, in whole seconds that never jump, and its unsaved events.

    `first` is the alarm that was raised while no other stood: most likely the cause of the rest.
    """

    def __init__(self, now_s: int = 0) -> None:
        self.now_s = now_s
        self.events: list[str] = []
        self.watched: dict[str, Alarm] = {}
        self.first: str | None = None
        self.calls = 0  # how many of those raised have called someone
        self._cleared_s: dict[str, int] = {}

    def log(self, text: str) -> None:
        if len(self.events) < _MAX_EVENTS:
            self.events.append(text)

    def report(self, name: str) -> None:
        alarm = self.watched.get(name)
        if alarm is None:
            alarm = self.watched[name] = Alarm(name, self.now_s)
        alarm.seen_s = self.now_s
        if alarm.raised or self.now_s < alarm.due_s or self._is_explained(name, alarm):
            return
        self.first = self.first or (None if self.names() else name)
        alarm.raised, alarm.due_s = True, self.now_s
        cleared_s = self._cleared_s.pop(name, None)
        if cleared_s is not None and self.now_s - cleared_s < _RELAPSE_S:
            alarm.clear_s = min(_LEAST_PROBATION_S + self.now_s - cleared_s, _MOST_PROBATION_S)
        self.calls += alarm.by_hand or alarm.severity == "alarm"
        self.log("raised " + name)

    def stands(self, name: str) -> bool:
        return name in self.watched and self.watched[name].raised

    def expire(self) -> None:
        """Call once a step, after every part has reported."""
        for name in self.watched:  # items() would allocate on every tick
            if self._is_over(self.watched[name]):
                self._clear(name)
                return self.expire()
        return None

    def names(self) -> list[str]:
        return sorted(name for name, alarm in self.watched.items() if alarm.raised)

    def ages(self) -> "list[tuple[str, int]]":
        """Those that stand, worst first, with the seconds since each was raised."""
        ranked = []
        for name in self.names():
            alarm = self.watched[name]
            ranked.append((-_GRAVEST.find(name.split(":")[0]), alarm.severity, alarm.due_s, name))
        return [(name, self.now_s - raised_s) for _, _, raised_s, name in sorted(ranked)]

    def calling(self) -> bool:
        for name in self.watched:
            alarm = self.watched[name]
            if alarm.raised and (alarm.by_hand or alarm.severity == "alarm"):
                return True
        return False

    def held_back(self) -> list[str]:
        waiting = self.watched.items()
        return sorted(n for n, alarm in waiting if not alarm.raised and alarm.seen_s >= alarm.due_s)

    def acknowledge(self) -> list[str]:
        """Returns those that were new. One that has come and gone may now clear at once."""
        new = []
        for name, alarm in self.watched.items():
            if alarm.raised and not alarm.acknowledged:
                new.append(name)
            alarm.acknowledged, alarm.clear_s = alarm.raised, _CLEAR_S
        return new

    def sounding(self, horn_s: float) -> bool:
        for name in self.watched:
            alarm = self.watched[name]
            unheard = alarm.raised and alarm.severity == "alarm" and not alarm.acknowledged
            if unheard and self.now_s - alarm.due_s < horn_s:
                return True
        return False

    def _is_explained(self, name: str, alarm: Alarm) -> bool:
        if name == "water_rising" and self.now_s - alarm.due_s > _LONGEST_HOLD_S:
            return False
        for other in self.watched:
            for cause in alarm.causes:
                if other.startswith(cause):
                    return True
        return False

    def _is_over(self, alarm: Alarm) -> bool:
        gone_s = self.now_s - alarm.seen_s
        if not alarm.raised:
            return gone_s > _GRACE_S
        if alarm.latches and not alarm.acknowledged:
            return False
        return gone_s > alarm.clear_s

    def _clear(self, name: str) -> None:
        alarm = self.watched.pop(name)
        if alarm.raised:
            self.log("cleared " + name)
            if len(self._cleared_s) >= _MOST_REMEMBERED:
                del self._cleared_s[min(self._cleared_s, key=lambda key: self._cleared_s[key])]
            if not alarm.by_hand:
                self._cleared_s[name] = self.now_s
        if name == self.first:
            self.first = None
