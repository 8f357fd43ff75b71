"""Local time as whole seconds since 2000. The epoch of `time` differs from port to port."""

from wellpoint.units import DAY_S

_FOUR_YEARS_DAYS = 1461
FIRST_YEAR = 2020  # a clock that shows an earlier one was never set
_MONTH_DAYS = b"\x1f\x1c\x1f\x1e\x1f\x1e\x1f\x1f\x1e\x1f\x1e\x1f"  # 31, 28, 31 and so on


def days_in(year: int, month: int) -> int:
    return _MONTH_DAYS[month - 1] + (month == 2 and year % 4 == 0)


def seconds(year: int, month: int, day: int, hour: int, minute: int, second: int = 0) -> int:
    """Raises ValueError for a time that does not exist, or that only an unset clock would show."""
    if not (FIRST_YEAR <= year <= 2099 and 1 <= month <= 12 and 1 <= day <= days_in(year, month)):
        raise ValueError("no such date")
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        raise ValueError("no such time")
    days = (year - 2000) * 365 + (year - 1997) // 4 + day - 1
    for earlier in range(1, month):
        days += days_in(year, earlier)
    return ((days * 24 + hour) * 60 + minute) * 60 + second


def fields(clock_s: int) -> tuple[int, int, int, int, int, int]:
    days, second = divmod(clock_s, DAY_S)
    year, month = 2000 + days // _FOUR_YEARS_DAYS * 4, 1
    days %= _FOUR_YEARS_DAYS
    while days >= days_in(year, month):
        days -= days_in(year, month)
        year, month = year + month // 12, month % 12 + 1
    return year, month, days + 1, second // 3600, second // 60 % 60, second % 60
