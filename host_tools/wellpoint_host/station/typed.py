"""Settings that have passed the schema's check, under the types that the firmware gives them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from wellpoint.shapes.settings import PolyjetSettings, Station


def as_station(settings: Mapping[str, object]) -> "Station":
    return cast("Station", settings)


def as_polyjet(table: Mapping[str, object]) -> "PolyjetSettings":
    return cast("PolyjetSettings", table)
