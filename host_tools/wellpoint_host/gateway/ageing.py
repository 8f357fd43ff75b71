"""A sighting that goes on growing older after it was told."""

from dataclasses import dataclass, field, replace
from time import monotonic

from wellpoint_host.gateway.sighting import Sighting


@dataclass(frozen=True)
class Ageing:
    """If the gateway hangs and tells nothing more, its last news must still go stale."""

    told: Sighting
    told_at_s: float = field(default_factory=lambda: monotonic())

    def now(self) -> Sighting:
        return replace(self.told, age_s=self.told.age_s + monotonic() - self.told_at_s)
