from pytest import approx

from support.stations import Direct, site, station
from wellpoint.control.alarms import Alarms
from wellpoint.control.flow_model import FlowModel

# At 200 kPa and 11 kW, class 1 gives 48 m³/h and class 2 gives 38.4.
MODEL = {
    "pressure_kpa": [150, 250],
    "power_kw": [8, 14],
    "class_1": [24, -0.1, 4, 0],
    "class_2": [19.2, -0.08, 3.2, 0],
}


def estimate(kpa, kw, speed=1.0, gravity=1.0):
    model = FlowModel(Alarms())
    model.estimate(
        station("sump", flow_model=MODEL).settings["flow_model"], kpa, kw, speed, gravity
    )
    return model.flow_m3h, model.basis


def test_it_scales_for_speed_and_density():
    assert estimate(200, 11) == (approx(48), "estimated")
    assert estimate(200 / 4, 11 / 8, speed=0.5)[0] == approx(24)
    assert estimate(220, 12.1, gravity=1.1)[0] == approx(48)


def test_outside_its_range_it_says_so():
    assert estimate(300, 11) == (None, "outside the fitted range")
    assert estimate(None, 11) == (None, "no reading")


def test_more_water_than_the_power_could_lift_is_not_shown():
    model = FlowModel(Alarms())
    table = station("sump", flow_model=MODEL | {"class_1": [500, 0, 0, 0]}).settings["flow_model"]
    model.estimate(table, 200, 11, 1, 1)
    assert (model.flow_m3h, model.basis) == (None, "outside the fitted range")


def test_wear_shows_against_the_drain_rate():
    built = station("sump", sensors={"sump_kpa": [0, 600], "sump_kw": [0, 20]}, flow_model=MODEL)
    new, worn = (Direct(built, site(sump={"pump_flow": f, "mean": 0.6})) for f in (1, 0.8))
    new.run(24)
    worn.run(48)
    assert new.raised == {}
    assert list(worn.raised) == ["pump_wear"]
    assert ("best_wear_class", 2, "estimated") in worn.controller.status()["sump"]["figures"]
