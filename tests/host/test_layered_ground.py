"""Sites with layers: their files, MODFLOW's water, and the controller on it."""

import copy
from dataclasses import replace
from math import sqrt

import pytest
from pytest import approx

from support.modflow import needs_modflow
from support.random_sites import SHAPES, layered_site
from support.stations import Direct, site, station
from wellpoint_host.sim import site as sites
from wellpoint_host.sim.modflow.aquifer import LayeredAquifer
from wellpoint_host.sim.site import Event, Ground, Layer

FILTER_M = 5.5
LAYER = "[[ground.layers]]\nbottom_m = 12\n"


def pump(aquifer, hours, pull_m=5.0, rain_mm_day=0.0, tide_m=0.0):
    for _ in range(round(hours * 6)):
        aquifer.step(pull_m, rain_mm_day, tide_m, 600)
    return aquifer


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[ground]\nlayout = "ring"', "needs [[ground.layers]]"),
        ('[ground]\nlayout = "square"\n' + LAYER, '"line" or "ring"'),
        ('[ground]\nlayout = "ring"\nheader_m = 30\n' + LAYER, "40 m of header"),
        ("[ground]\nscreen_m = 13\n" + LAYER, "screen_m must be above"),
        (LAYER + "[[ground.layers]]\nbottom_m = 4", "bottom_m"),
        ("[[ground.layers]]\nanisotropy = 2", "bottom_m"),
        (LAYER + "anisotropy = nan", "anisotropy must be a number"),
        (LAYER + "conductivity = 1", "conductivity_m_day"),
        ("[ground]\nlayers = 3", "layers"),
        ("".join(f"[[ground.layers]]\nbottom_m = {n + 7}\n" for n in range(13)), "12"),
    ],
)
def test_a_bad_site_is_refused_with_its_cause(cli, tmp_path, text, words):
    (tmp_path / "site.toml").write_text(text)
    assert words in " ".join(cli.error("simulate", "--site", tmp_path / "site.toml").split())


def test_without_modflow_one_message_says_how_to_get_it(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("WELLPOINT_MODFLOW", str(tmp_path))
    monkeypatch.setattr("wellpoint_host.sim.modflow.program.find_spec", lambda name: None)
    (tmp_path / "site.toml").write_text(LAYER)
    said = " ".join(cli.error("simulate", "--site", tmp_path / "site.toml").split())
    assert "[ground]" in said and "conda-forge" in said and "WELLPOINT_MODFLOW" in said
    assert cli.json("simulate", "--hours", 0.1)["pumped_m3"] > 0


def test_the_random_sites_are_seeded_and_have_every_shape():
    assert layered_site(3) == layered_site(3) != layered_site(3 + len(SHAPES))
    assert {layered_site(seed).title.split(": ")[1] for seed in range(7)} == set(SHAPES)


@needs_modflow
class TestWater:
    def test_a_long_line_settles_to_dupuits_parabola(self):
        k_m_day, base_m, water_m, edge_m, length_m = 20, 6.5, 1, 30, 2000
        layers = (Layer(base_m, k_m_day, 1, 0.02),)
        ground = Ground(header_m=length_m, boundary_m=edge_m, well_distance_m=10, layers=layers)
        aquifer = pump(LayeredAquifer(replace(ground, entry_m=0.05), FILTER_M), 36, pull_m=3)
        full_m2, drawn_m2 = (base_m - water_m) ** 2, (base_m - 3) ** 2
        m3h = k_m_day * (full_m2 - drawn_m2) / edge_m * length_m / 24
        assert aquifer.inflow_m3h(3) == approx(m3h, rel=0.15)
        height_m = sqrt(drawn_m2 + (full_m2 - drawn_m2) * 10 / edge_m)
        assert aquifer.depth_at_m(10) == approx(base_m - height_m, abs=0.15)

    def test_a_well_drops_at_once_and_then_drains_and_a_copy_goes_the_same_way(self):
        ground = sites.load("perched").ground
        aquifer, well_m = pump(LayeredAquifer(ground, FILTER_M), 0.5), ground.well_distance_m
        early_m, twin = aquifer.depth_at_m(well_m), copy.deepcopy(aquifer)
        later_m = pump(aquifer, 6).depth_at_m(well_m)
        assert early_m - ground.water_depth_m > 2 * (later_m - early_m) > 0
        assert pump(twin, 6).depth_at_m(well_m) == approx(later_m, abs=0.005)
        # A tide that falls below the top layer, with the pump off in a cloudburst.
        assert pump(aquifer, 6, 0, 500, -4).depth_at_m(well_m) < later_m - 0.5


@needs_modflow
def test_a_healthy_well_in_layered_ground_is_believed_and_a_drifting_one_doubted():
    built = station(wellpoint={"target_depth_m": 4.0})
    run = Direct(built, site("sand-on-clay"), step_s=20).run(60)
    assert run.raised == {} and run.trench.wet_h == 0
    assert run.trench.well_depth_m == approx(4.0, abs=0.1)
    run = run.with_events(Event("sensor_drift", amount=0.01, sensor="well_depth_m"))
    assert max(run.run(1).trench.short_m() for _ in range(24)) < 0.25
    assert list(run.raised) == ["in_doubt:well_depth_m"]


@needs_modflow
def test_simulate_and_report_take_a_layered_site(cli, tmp_path):
    result = cli.json("simulate", "--site", "ring", "--hours", 1)
    assert result["alarms"] == [] and result["well_depth_m"] > 1.2
    page = tmp_path / "report.html"
    assert cli.json("report", "--site", "riverside", "--hours", 1, "--out", page)["pumped_m3"] > 1
