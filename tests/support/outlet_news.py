"""Sightings and a clock, for the tests of the notifier and of MQTT."""

from datetime import datetime

from wellpoint_host.gateway.sighting import Sighting

NIGHT_S = datetime(2026, 3, 10, 3, 0).timestamp()


class Clock:
    def __init__(self, now_s=NIGHT_S):
        self.now_s = now_s

    def __call__(self):
        return self.now_s


def status(*alarms, **changes):
    figures = [
        ["vacuum_kpa", 33.31875, "measured"],
        ["well_depth_m", 2.9, "measured"],
        ["tank_level_m", None, "measured"],
        ["nozzle_kpa", 317.8, "estimated"],
    ]
    part = {"state": "holding", "figures": figures, "totals": {"wh": 50}, "target_m": 3.5}
    return {
        "name": "North",
        "version": "1.1.0",
        "mode": "auto",
        "state": "holding",
        "up_s": 10**7,
        "alarms": sorted(alarms),
        "alarm_ages": [[name, 1] for name in alarms],
        "acknowledged": [],
        "calling": bool(alarms),
        "wellpoint": part | {"headline": "Water 2.90 m, target 3.5 m: 0.60 m short"},
    } | changes


def first_release(*alarms):
    """Without the keys that release 1.0.0 did not have."""
    old = status(*alarms, version="1.0.0")
    del old["alarm_ages"], old["calling"]
    del old["wellpoint"]["headline"], old["wellpoint"]["target_m"]
    return old


def sighting(*alarms, **changes):
    usual = {"key": "north", "number": 1, "name": "North", "board_id": "a1", "port": "/dev/ttyUSB0"}
    return Sighting(**usual | {"status": status(*alarms), "heard_at": NIGHT_S} | changes)
