"""Energy, drawdown and efficiency over 96 h, with the whole firmware at the bytes."""

from bench.table import in_parallel, show
from support.stations import share_of_peak, site, station
from wellpoint_host.sim import baselines
from wellpoint_host.sim import site as sites
from wellpoint_host.sim.session import Session

HOURS = 96


def compare(name):
    run = station().settings, site(name), HOURS
    depth, vacuum = baselines.depth_loop(*run), baselines.fixed_vacuum(*run)
    row = [name, f"{baselines.fixed_speed(*run).kwh:.0f}"]
    row += [f"{other.kwh:.0f} ({other.reached_h:.1f} h)" for other in (vacuum, depth)]
    met = True
    for without, most_kwh, most_h in (((), 1, 1.15), (("nozzle_kpa", "discharge_m3h"), 1.1, 1.25)):
        with Session(station(without=without), site(name), step_s=10) as session:
            session.run(HOURS)
        trench = session.plant.trench
        kwh, hours = trench.kwh / depth.kwh, (trench.reached_h or HOURS) / depth.reached_h
        row.append(f"{kwh:.3f}, {hours:.2f}, {trench.wet_h:.1f} h")
        met = met and kwh <= most_kwh and hours <= most_h and trench.wet_h <= 0.5
    return *row, met


def seek(name):
    wrong = {"mixing_loss": 0.8, "inlet_angle_deg": 10, "nozzle_loss": 0.2}
    shares = []
    with Session(
        station(without=["well_depth_m"], polyjet=wrong), site(name), step_s=10
    ) as session:
        for _ in range(HOURS * 3):
            session.run(1 / 3)
            shares.append(share_of_peak(session.plant))
    means = [sum(part) / len(part) for part in (shares[3:18], shares)]
    return name, *(f"{mean:.1%}" for mean in means), means[1] >= 0.97


def run():
    header = ("Site", "50 Hz, kWh", "Fixed vacuum, kWh", "Depth loop, kWh")
    header += ("Every sensor", "Vacuum and levels")
    title = "Wellpoints. Firmware: energy and time to target over the depth loop's; time wet"
    met = show(title, header, in_parallel(compare, sites.built_in()))
    title = "No observation well, wrong losses: share of the peak water efficiency"
    met &= show(title, ("Site", "Hours 1 to 6", "96 h"), in_parallel(seek, sites.built_in()))
    raise SystemExit(not met)
