"""The three-step tightness test of TM 5-818-5: the pump alone, the header, the wellpoints."""

from wellpoint.hydraulics.water import KPA_PER_M
from wellpoint_host.link.hand import Settled
from wellpoint_host.station import advice
from wellpoint_host.station.station_file import Settings

# Name: what to do first, and where to look if it fails.
STEPS = {
    "pump alone": (
        "Shut the valve between the jets and the header.",
        "check the valve, the nozzles and the pump's rotation",
    ),
    "header": (
        "Shut every wellpoint's cock, and open the valve to the header.",
        "check the header's joints and end caps",
    ),
    "wellpoints": (
        "Open every wellpoint's cock.",
        "look for leaking risers and exposed screens, and throttle those that draw air",
    ),
}
DRIFT_KPA = 0.5  # a vacuum that drifts by no more than this has settled
_TIGHT_KPA = 85  # the manual's figure, for a conventional pump at sea level
_UNSTEADY_KPA = 2  # a larger standard deviation fails the step


def judge(step: str, settled: Settled, settings: Settings) -> tuple[bool, str]:
    """Whether it passed, and the figures. Jets are not asked for more than cavitation allows."""
    vacuum_kpa, spread_kpa = settled.mean["vacuum_kpa"], settled.spread["vacuum_kpa"]
    if step == "wellpoints":
        needed_kpa = settings["wellpoint"]["target_depth_m"] * KPA_PER_M
    else:
        needed_kpa = min(_TIGHT_KPA, advice.cavitation_kpa(settings))
    steady = settled.steady and spread_kpa <= _UNSTEADY_KPA
    passed = steady and vacuum_kpa >= needed_kpa
    found = f"{vacuum_kpa:.1f} ± {spread_kpa:.1f} kPa, {'steady' if steady else 'unsteady'}"
    return passed, f"{found}; needs {needed_kpa:.0f}" + ("" if passed else f"; {STEPS[step][1]}")
