"""What the replayed firmware predicts and advises at the end of a log."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from wellpoint.control.wellpoints.part import Wellpoints
from wellpoint.control.wellpoints.status import blanking_status
from wellpoint.control.wellpoints.wells import WET_M
from wellpoint_host.replay.inputs import Inputs

if TYPE_CHECKING:
    from wellpoint.shapes.status import Blanking, CurveRow


@dataclass
class Outlook:
    """`curve`, `jets_open` and `blank` are as in a station's status."""

    curve: "list[CurveRow]"
    jets_open: list[bool]
    blank: "Blanking | None"
    short_m: float | None  # of its target, the wettest well that is believed
    every_well_believed: bool


def of(part: object, inputs: Inputs) -> Outlook | None:
    """None unless the pump ran steadily at the end, at a known speed and vacuum."""
    if not isinstance(part, Wellpoints) or inputs.hz_basis == "assumed":
        return None
    point = part.point()
    if not part.unit.vacuum_measured or (point.flag and not point.efficiency):
        return None
    details = part.details()
    if not details["curve"]:
        return None
    short_m = part.wells.short_m if part.wells.ruling else None
    # A replay decides nothing, so it is never in the state in which a station gives this advice.
    every_well_believed = len(part.wells.believed) == len(part.wells.all)
    holding = every_well_believed and short_m is not None and abs(short_m) <= WET_M
    blank = blanking_status(part) if holding and not part.valves else None
    return Outlook(details["curve"], details["jets_open"], blank, short_m, every_well_believed)
