"""The bench fails on what is worse than its baseline, and on nothing else."""

from math import nan

import pytest

from bench import baseline

KEPT = {"seed 1": {"energy": 1.0, "calls": 0, "missed": True, "alarms": ["air_leak"]}}


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({}, []),
        ({"energy": 1.019, "missed": False, "alarms": []}, []),
        ({"energy": 1.03}, ["seed 1: energy was 1, and is 1.03"]),
        ({"energy": nan}, ["seed 1: energy was 1, and is nan"]),
        ({"calls": 1}, ["seed 1: calls was 0, and is 1"]),
        ({"wet": 0}, ["seed 1: wet is in only one of this run and the baseline"]),
    ],
)
def test_only_a_figure_that_has_grown_past_its_slack_is_a_regression(tmp_path, change, found):
    baseline.save(tmp_path / "part.json", KEPT)
    results = {"seed 1": KEPT["seed 1"] | change}
    assert list(baseline.regressions(tmp_path / "part.json", results, {"energy": 0.02})) == found


def test_a_case_that_is_no_longer_run_is_a_regression(tmp_path):
    baseline.save(tmp_path / "part.json", KEPT)
    assert list(baseline.regressions(tmp_path / "part.json", {}, {})) == [
        "seed 1: no longer measured"
    ]
