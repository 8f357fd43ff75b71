"""Sensor ranges that look as if they were written in another unit, or the wrong way round."""

from collections.abc import Iterator

from wellpoint_host.station.station_file import Settings

# The least and the most that an instrument for this job spans, and the usual slip beyond each.
_LEVEL = "a smaller unit, such as mm or cm"
_SPANS = {
    "vacuum_kpa": (5, 700, "bar or MPa", "mbar or mmHg"),  # compound gauges span up to 7 bar
    "nozzle_kpa": (50, 20_000, "bar or MPa", "Pa"),
    "sump_kpa": (50, 50_000, "bar or MPa", "Pa"),
    "tank_level_m": (0, 20, "", _LEVEL),
    "weir_level_m": (0, 10, "", _LEVEL),
    "well_depth_m": (0, 60, "", _LEVEL),
    "well2_depth_m": (0, 60, "", _LEVEL),
    "well3_depth_m": (0, 60, "", _LEVEL),
    "sump_level_m": (0, 60, "", _LEVEL),
    "intake_level_m": (0, 60, "", _LEVEL),
    "sump_kw": (0, 5000, "", "W"),
}


def is_suspect(settings: Settings, sensor: str) -> bool:
    return bool(_likely_unit(settings, sensor))


def warnings(settings: Settings) -> Iterator[str]:
    for sensor in sorted(settings["sensors"].keys() & _SPANS.keys()):
        if likely := _likely_unit(settings, sensor):
            low, high = settings["sensors"][sensor]["range"]
            unit = {"kpa": "kPa (1 bar is 100)", "m": "metres", "kw": "kW"}[sensor.split("_")[-1]]
            yield (
                f"sensors.{sensor}.range, [{low:g}, {high:g}], seems to be in {likely}. "
                f"Give it in {unit}."
            )
        if sensor.startswith("well"):
            yield from _of_direction(sensor, *settings["sensors"][sensor]["range"])


def _of_direction(sensor: str, low: float, high: float) -> Iterator[str]:
    if low < high:
        yield (
            f"sensors.{sensor}.range, [{low:g}, {high:g}], is reversed for a probe under water: "
            "the pump would slow as the water rose. Give [its depth, its depth less its span]. "
            "Only a sensor that looks down at the water has a rising range."
        )


def _likely_unit(settings: Settings, sensor: str) -> str:
    low, high = settings["sensors"][sensor]["range"]
    least, most, larger_unit, smaller_unit = _SPANS[sensor]
    if abs(high - low) < least:
        return larger_unit
    return smaller_unit if abs(high - low) > most else ""
