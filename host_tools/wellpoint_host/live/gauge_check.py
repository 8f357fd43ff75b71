"""Whether a sensor agrees with a hand gauge."""

from collections.abc import Sequence

from wellpoint_host.live import quantities

_LEVEL_ERROR_M = 0.05  # a tape on rippling water, and a probe that hangs a little off its mark
_SPAN_ERROR = 0.03  # a class 2.5 dial gauge, and half a per cent for the transmitter


def judge(
    name: str, ends: Sequence[float], readings: Sequence[float | None], gauge: float
) -> tuple[bool, str]:
    """Whether it passed, and the figures. The gauge was read at some time between the readings."""
    unit, known = quantities.unit_of(name), [each for each in readings if each is not None]
    if name == "vacuum_kpa":  # many a vacuum gauge reads negative
        gauge, known = abs(gauge), [abs(each) for each in known]
    reading = min(max(gauge, min(known)), max(known))
    allowed = _LEVEL_ERROR_M if unit == "m" else _SPAN_ERROR * abs(ends[1] - ends[0])
    off = round(abs(reading - gauge), 2)
    found = f"read {reading:.2f} {unit}, gauge {gauge:g} {unit}"
    if off <= allowed:
        return True, found
    return False, f"{found}; over {allowed:.3g} {unit} apart, so check sensors.{name}.range"
