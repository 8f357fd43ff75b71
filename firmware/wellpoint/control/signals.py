"""Two small tools that every part uses."""


def clamp(value: float, low: float, high: float) -> float:
    return high if value > high else low if value < low else value


def follow(old: float | None, new: float, dt_s: float, lag_s: float) -> float:
    """`old`, moved towards `new` as a first-order lag does. With no `old`, it starts at `new`."""
    if old is None or dt_s >= lag_s:
        return new
    return old + (new - old) * dt_s / lag_s
