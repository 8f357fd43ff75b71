"""The least energy that any choice of jets could have used, with the true plant in plain view."""

import copy
from itertools import product

_SAMPLE_H = 0.5
_HALVINGS = 10


def _kw_with(trench, settings, shut, events):
    """To hold the present vacuum against the present suction, or None if these jets cannot."""
    trial, drive = copy.copy(trench), settings["drive"]
    trial.valve_changes_h = []
    trial.set_valves({f"jet_valve_{n}": is_shut for n, is_shut in enumerate(shut, 1)}, {})
    low_hz, high_hz = drive["min_hz"], drive["max_hz"]
    for _ in range(_HALVINGS):
        hz = (low_hz + high_hz) / 2
        enough = trial.balance_m(hz / settings["pump"]["rated_hz"], events) >= trench.vacuum_m
        low_hz, high_hz = (low_hz, hz) if enough else (hz, high_hz)
    if high_hz == drive["max_hz"]:
        return None
    trial.aquifer = copy.deepcopy(trench.aquifer)
    trial.step((low_hz + high_hz) / 2, events, 0.001)
    return trial.kw


def run_beside_the_best(run, hours):
    """Runs a Direct, and returns the kWh of the cheapest jets for the same vacuum throughout."""
    sets = list(product((False, True), repeat=len(run.settings["polyjet"]["valves"])))
    best_kwh = 0.0
    for _ in range(round(hours / _SAMPLE_H)):
        trench, before_kwh = run.trench, run.trench.kwh
        events = run.run(_SAMPLE_H).plant.schedule.active
        kw = {shut: _kw_with(trench, run.settings, shut, events) for shut in sets}
        now_kw = kw[tuple(trench.valves_shut)]
        share = min(filter(None, kw.values())) / now_kw if now_kw else 1
        best_kwh += share * (trench.kwh - before_kwh)
    return best_kwh
