"""Energy and dryness over 96 h on random plain sites, with jet valves and with no well."""

from dataclasses import replace

from bench.table import misses, on_held_sites, show, size, spread
from support.best_jets import run_beside_the_best
from support.random_sites import FEW, HOURS, firmware, random_site, score, wrong_coefficients
from support.stations import Direct, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim.site import Event

ONE_VALVE, TWO_VALVES = [[3, 4]], [[2], [3, 4]]
FINE_M_DAY = 1  # coarser ground needs all the jets
NO_WORSE = 1.01  # two runs of one controller differ by this much, through their noise
# For each figure: its target, or None for one that is only shown.
TARGETS = {
    "No valves: energy": 1.03,
    "No valves: time to the target": 1.15,
    "No valves: hours wet": 0.5,
    "Wrong coefficients: energy over the right ones'": 1.05,
    "One valve, fine ground: energy": 0.83,
    "One valve: time to the target": 1.15,
    "One valve: hours wet": 0.5,
    "One valve: energy over no valve's": NO_WORSE,
    "One valve: energy over the best choice's": None,
    "One valve, stuck open: energy over no valve's": NO_WORSE,
    "Two valves: energy": None,
    "Two valves: energy over the best choice's": None,
    "Two valves: hours wet": 0.5,
    "Valve changes in a day": 6,
    "No well: energy over a vacuum at the filters'": 1.1,
    "No well: metres wetter than that at the end": 0.05,
    "Speed travel, Hz a day": 150,
    "False alarms": 0,
}
SLACK = {name: 0.5 if "hours" in name else 0.03 for name in TARGETS}
SLACK |= {"Valve changes in a day": 2, "Speed travel, Hz a day": 20}


def _with_valves(built, place):
    run = Direct(built, place)
    best_kwh = run_beside_the_best(run, HOURS)
    return score(run.trench, run.events), best_kwh


def _figures(place, coefficients, without, ideal):
    def built(*more, **polyjet):
        return station(without=(*without, *more), polyjet=coefficients | polyjet)

    plain = firmware(built(), place)
    right = firmware(station(without=without), place)
    one, one_best_kwh = _with_valves(built(valves=ONE_VALVE), place)
    two, two_best_kwh = _with_valves(built(valves=TWO_VALVES), place)
    sticking = replace(place, events=[*place.events, Event("jet_valve_sticks")])
    stuck = firmware(built(valves=ONE_VALVE), sticking)
    blind = Direct(built("well_depth_m"), place).run(HOURS)
    filters = baselines.at_the_filters(blind.settings, place, HOURS)
    healthy = plain, right, one, two, score(blind.trench, blind.events)
    fine = place.ground.conductivity_m_day <= FINE_M_DAY
    return (
        plain.kwh / ideal.kwh,
        plain.reached_h / ideal.reached_h,
        plain.wet_h,
        plain.kwh / right.kwh,
        one.kwh / ideal.kwh if fine else None,
        one.reached_h / ideal.reached_h,
        one.wet_h,
        one.kwh / plain.kwh,
        one.kwh / one_best_kwh,
        stuck.kwh / plain.kwh,
        two.kwh / ideal.kwh,
        two.kwh / two_best_kwh,
        two.wet_h,
        max(one.most_changes_a_day, two.most_changes_a_day),
        blind.trench.kwh / filters.kwh,
        filters.well_depth_m - blind.trench.well_depth_m,
        max(run.travel_hz_a_day for run in healthy),
        sum(len(run.alarms) for run in healthy),
    )


def measure(seed):
    """None if even the depth loop cannot hold the site. Every other seed has few sensors."""
    place = random_site(seed)
    ideal = baselines.depth_loop(station().settings, place, HOURS)
    if not ideal.kept_dry():
        return None
    figures = _figures(place, wrong_coefficients(seed), FEW * (seed % 2), ideal)
    return {name: v for name, v in zip(TARGETS, figures, strict=True) if v is not None}


def run():
    results, rows = on_held_sites(measure, size(2, 16)), []
    for name, target in TARGETS.items():
        if values := [figures[name] for figures in results.values() if name in figures]:
            missed = misses(values, target)
            rows.append(
                (name, "" if target is None else target, *spread(values), missed, not missed)
            )
    show(f"{len(results)} random sites", ("", "Target", "Median", "Worst", "Missed"), rows)
    return {f"seed {seed}": figures for seed, figures in results.items()}
