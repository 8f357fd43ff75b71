"""A simulated run's figures, as JSON and as rows to print."""

from typing import Any

from wellpoint_host.sim import baselines
from wellpoint_host.sim.pit import Pit
from wellpoint_host.sim.session import Session
from wellpoint_host.sim.trench import Trench

TRENCH_HEADER = ("Wellpoints", "kWh", "Target reached", "Wet since")
PIT_HEADER = ("Sump", "Peak hours a day", "Starts a day", "Highest", "Spilt")


def of_trench(trench: Trench) -> dict[str, Any]:
    keys = ("kwh", "reached_h", "wet_h", "pumped_m3", "well_depth_m", "hz")
    return {key: getattr(trench, key) for key in keys}


def of_pit(pit: Pit) -> dict[str, Any]:
    keys = ("run_h", "highest_m", "spilt_m3", "dry_s", "open_valve_switches", "pumped_m3")
    return {key: getattr(pit, key) for key in keys} | {
        "peak_h_per_day": pit.peak_h / max(1.0, pit.time_h / 24),
        "most_starts_per_day": pit.most_starts_in_a_day(),
    }


def summary(session: Session) -> dict[str, Any]:
    """`kwh` is the whole station's. `alarms` are all that were raised at any time."""
    plant = session.plant
    result = {"simulated": True, "site": plant.site.title, "hours": plant.time_s / 3600}
    result |= of_trench(plant.trench) if plant.trench else {"kwh": 0, "reached_h": None, "wet_h": 0}
    if plant.pit:
        result["sump"] = of_pit(plant.pit)
        result["kwh"] += plant.pit.run_h * plant.settings["sump"]["pump_kw"]
    return result | {"alarms": list(session.raised), "alarms_at_h": session.raised}


def trench_baselines(session: Session) -> dict[str, Trench]:
    plant = session.plant
    run = plant.settings, plant.site, plant.time_s / 3600
    return {
        "Depth loop, noiseless": baselines.depth_loop(*run),
        "Best fixed vacuum": baselines.fixed_vacuum(*run),
        f"Fixed {plant.settings['pump']['rated_hz']:g} Hz": baselines.fixed_speed(*run),
    }


def trench_row(name: str, trench: Trench) -> tuple[str, ...]:
    reached = "never" if trench.reached_h is None else f"{trench.reached_h:.1f} h"
    return name, f"{trench.kwh:.1f}", reached, f"{trench.wet_h:.1f} h"


def pit_row(name: str, pit: Pit) -> tuple[str, ...]:
    figures = of_pit(pit)
    peak, starts = figures["peak_h_per_day"], figures["most_starts_per_day"]
    return name, f"{peak:.2f}", str(starts), f"{pit.highest_m:.2f} m", f"{pit.spilt_m3:.0f} m³"
