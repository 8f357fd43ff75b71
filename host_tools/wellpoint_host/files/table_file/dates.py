"""Calendar dates in their usual spellings, as days since 1970."""

import re
from datetime import date

ORDERS = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1).toordinal()
# How each month's name begins in English, German, French, Spanish, Russian and Ukrainian.
_MONTHS = (
    "jan|jän|ene|янв|січ",
    "feb|f[eé]v|фев|лют",
    "m[aä]r|mrz|мар|бер",
    "a[pvb]r|апр|кві",
    "ma[yi]|ма[йя]|тра",
    "jun|juin|июн|чер",
    "jul|juil|июл|лип",
    "aug|ao[uû]|ago|авг|сер",
    "sep|сен|вер",
    "o[ck]t|окт|жов",
    "nov|ноя|лис",
    "d[eéi][cz]|дек|гру",
)


def read(text: str) -> dict[str, int]:
    """The day that the text means under each order of day, month and year that makes sense."""
    numbers = re.findall("[0-9]+", text)
    words = re.findall(r"[^\W\d_]+", text.casefold())
    months = [n for word in words for n, name in enumerate(_MONTHS, 1) if re.match(name, word)]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _whatever_the_order(_day(year, str(months[-1]), day))
    if len(numbers) != 3:
        return {}
    if len(numbers[0]) == 4:
        return _whatever_the_order(_day(*numbers))
    days = {order: _day(*(numbers[order.index(part)] for part in "ymd")) for order in ORDERS}
    return {order: day for order, day in days.items() if day is not None}


def customary(text: str) -> tuple[str, ...]:
    """The orders in which people write dates with these marks."""
    if "/" in text:
        return ("dmy", "mdy")
    return ("dmy",) if "." in text else ORDERS


def _whatever_the_order(day: int | None) -> dict[str, int]:
    return {} if day is None else dict.fromkeys(ORDERS, day)


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else 1970 + (int(year) + 30) % 100
    try:
        return date(full_year, int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return None
