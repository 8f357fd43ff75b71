"""A sighting whose age keeps growing while an outlet holds it."""

from dataclasses import dataclass, field, replace
from time import monotonic

from wellpoint_host.gateway.sighting import Sighting


@dataclass(frozen=True)
class Ageing:
    """If the gateway hangs and tells nothing more, its last news must still go stale."""

    told: Sighting
    told_at_s: float = field(default_factory=lambda: monotonic())

    def now(self) -> Sighting:
        return self.at(monotonic())

    def at(self, now_s: float) -> Sighting:
        """`now_s` is on the same clock as `told_at_s`."""
        return replace(self.told, age_s=self.told.age_s + now_s - self.told_at_s)
