"""Energy and dryness over 96 h, on the built-in sites and on random ones, beside the baselines.

SITES is how many random ones, and FIRST_SEED where they begin.
"""

from dataclasses import replace

from bench.table import in_parallel, misses, seeds, show, spread
from support.best_jets import run_beside_the_best
from support.random_sites import FEW, HOURS, firmware, random_site, score, wrong_coefficients
from support.stations import Direct, site, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim import site as sites
from wellpoint_host.sim.site import Event

SENSORS = {"every sensor": (), "vacuum and levels": FEW}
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


def _with_valves(built, place):
    run = Direct(built, place)
    best_kwh = run_beside_the_best(run, HOURS)
    return score(run.trench, run.events), best_kwh


def _figures(place, coefficients, without, ideal):
    def built(*more, **polyjet):
        return station(without=(*without, *more), polyjet=coefficients | polyjet)

    plain = firmware(built(), place)
    right = firmware(station(without=without), place) if coefficients else plain
    one, one_best_kwh = _with_valves(built(valves=ONE_VALVE), place)
    two, two_best_kwh = _with_valves(built(valves=TWO_VALVES), place)
    sticking = replace(place, events=[*place.events, Event("jet_valve_sticks")])
    stuck = firmware(built(valves=ONE_VALVE), sticking)
    blind = Direct(built("well_depth_m"), place).run(HOURS)
    filters = baselines.at_the_filters(blind.settings, place, HOURS)
    healthy = plain, right, one, two, score(blind.trench, blind.events)
    real = {"air_leak"} if any(event.kind == "leak" for event in place.events) else set()
    fine = place.ground.conductivity_m_day <= FINE_M_DAY
    return (
        plain.kwh / ideal.kwh,
        plain.reached_h / ideal.reached_h,
        plain.wet_h,
        plain.kwh / right.kwh if coefficients else None,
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
        sum(name not in real for run in healthy for name in run.alarms),
    )


def measure(name):
    """The figures for each set of sensors; or None, if even the depth loop cannot hold the site."""
    built_in = isinstance(name, str)
    place = site(name) if built_in else random_site(name)
    ideal = baselines.depth_loop(station().settings, place, HOURS)
    if ideal.reached_h is None or ideal.wet_h > baselines.ALLOWED_WET_H:
        return None
    coefficients = {} if built_in else wrong_coefficients(name)
    return [_figures(place, coefficients, without, ideal) for without in SENSORS.values()]


def _table(title, names, targets):
    results = [result for result in in_parallel(measure, names) if result]
    rows = []
    for index, (figure, target) in enumerate(targets.items()):
        columns = [
            [result[sensors][index] for result in results if result[sensors][index] is not None]
            for sensors in range(len(SENSORS))
        ]
        if columns[0]:
            met = target is None or all(max(column) <= target for column in columns)
            cells = [cell for c in columns for cell in (*spread(c), misses(c, target))]
            rows.append((figure, "" if target is None else target, *cells, met))
    title += f": median and worst of the {len(results)} whose target can be held"
    header = [h for name in SENSORS for h in (f"{name.capitalize()}: median", "Worst", "Missed")]
    return show(title, ("", "Target", *header), rows)


def run():
    met = _table("Built-in sites", sites.built_in(), TARGETS | {"No valves: energy": 1})
    met &= _table(f"{len(seeds('SITES', 200))} random sites", seeds("SITES", 200), TARGETS)
    raise SystemExit(not met)
