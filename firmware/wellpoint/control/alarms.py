"""The alarm table, and the delay, latch and acknowledgement that every alarm shares.

A part calls `report` for as long as it sees a fault. An alarm that nobody reports clears.
"""

# Name, severity, delay in seconds, and whether it waits for acknowledgement.
# A name may be followed by ":subject". Only severity "alarm" sounds the horn.
_TABLE = """
emergency_stop       alarm    0    clears
station_off          warning  0    clears
sensor_broken        alarm    4    clears
sensor_stuck         alarm    0    clears
sensor_suspect       alarm    30   clears
water_rising         alarm    300  clears
target_out_of_reach  alarm    0    clears
vacuum_low           alarm    300  clears
air_leak             warning  300  clears
cavitation           warning  120  clears
nozzles_clogged      warning  600  clears
nozzles_worn         warning  600  clears
tank_low             alarm    0    clears
tank_hot             warning  60   clears
dry_pump             alarm    0    latches
drive_trip           alarm    0    clears
drive_locked_out     alarm    0    latches
drive_link_lost      alarm    10   clears
drive_refused        alarm    10   clears
drive_wrong_type     alarm    0    clears
drive_not_following  alarm    90   clears
pump_wear            warning  0    clears
sump_high            alarm    10   clears
sump_flood           alarm    10   latches
sump_low             alarm    60   clears
intake_low           alarm    0    clears
floats_disagree      warning  60   clears
start_failed         alarm    0    latches
valve_fault          alarm    0    latches
clock_invalid        warning  10   clears
io_fault             alarm    4    clears
storage_fault        warning  0    clears
settings_recovered   warning  0    latches
unexpected_reset     warning  0    latches
software_fault       alarm    0    latches
safe_mode            alarm    0    clears
"""
_GRACE_S = 7  # slow checks report only every five seconds
_CLEAR_S = 15
_MAX_EVENTS = 32


class Alarm:
    def __init__(self, name: str, now_s: int) -> None:
        start = _TABLE.index("\n" + name.split(":")[0] + " ") + 1
        _, self.severity, delay_s, ending = _TABLE[start : _TABLE.index("\n", start)].split()
        self.due_s = now_s + int(delay_s)
        self.seen_s = now_s
        self.latches = ending == "latches"
        self.raised = self.acknowledged = False


class Alarms:
    """Also holds the station's clock, in whole seconds that never jump, and its unsaved events."""

    def __init__(self, now_s: int = 0) -> None:
        self.now_s = now_s
        self.events: list[str] = []
        self.watched: dict[str, Alarm] = {}

    def log(self, text: str) -> None:
        if len(self.events) < _MAX_EVENTS:
            self.events.append(text)

    def report(self, name: str) -> None:
        alarm = self.watched.get(name)
        if alarm is None:
            alarm = self.watched[name] = Alarm(name, self.now_s)
        alarm.seen_s = self.now_s
        if not alarm.raised and self.now_s >= alarm.due_s:
            alarm.raised = True
            self.log("raised " + name)

    def expire(self) -> None:
        """Call once a step, after every part has reported."""
        for name in self.watched:  # items() would allocate on every tick
            alarm = self.watched[name]
            if self.now_s - alarm.seen_s <= (_CLEAR_S if alarm.raised else _GRACE_S):
                continue
            if alarm.raised and alarm.latches and not alarm.acknowledged:
                continue
            if alarm.raised:
                self.log("cleared " + name)
            del self.watched[name]
            return self.expire()
        return None

    def names(self) -> list[str]:
        return sorted(name for name, alarm in self.watched.items() if alarm.raised)

    def acknowledge(self) -> None:
        for alarm in self.watched.values():
            alarm.acknowledged = alarm.raised

    def sounding(self, horn_s: float) -> bool:
        for name in self.watched:
            alarm = self.watched[name]
            unheard = alarm.raised and alarm.severity == "alarm" and not alarm.acknowledged
            if unheard and self.now_s - alarm.due_s < horn_s:
                return True
        return False
