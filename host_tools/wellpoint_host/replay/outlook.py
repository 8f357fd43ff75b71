"""What the replayed firmware predicts and advises at the end of a log."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from wellpoint.control.wellpoints.part import Wellpoints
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
    every_well_believed = len(part.wells.believed) == len(part.wells.all)
    return Outlook(
        details["curve"], details["jets_open"], details["blank"], short_m, every_well_believed
    )
