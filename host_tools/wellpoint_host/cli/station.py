"""init, check and jet: a station on paper."""

from pathlib import Path
from typing import Any

import click

from wellpoint_host.cli.common import (
    FILE,
    Number,
    console,
    json_option,
    print_json,
    station_option,
    table,
)
from wellpoint_host.errors import UserError


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option(
    "--kind",
    type=click.Choice(["wellpoint", "sump", "both"]),
    default="wellpoint",
    show_default=True,
    help="What the station runs.",
)
@json_option
def init(path: Path, kind: str, as_json: bool) -> None:
    """Write a commented station file to start from.

    site.timezone is filled in from this computer.
    """
    from wellpoint_host import paths
    from wellpoint_host.station import timezone

    text = (paths.TEMPLATES / f"{kind}.toml").read_text(encoding="utf-8")
    if zone_name := timezone.of_this_computer():
        line = f'timezone = "{zone_name}"   # the clock follows its summer time'
        text = text.replace("\n[site]\n", f"\n[site]\n{line}\n")
    try:
        with path.open("xb") as file:
            file.write(text.encode())
    except FileExistsError as error:
        raise UserError(f"{path} exists already. Choose another name, or delete it.") from error
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}. Check the folder.") from error
    if as_json:
        print_json({"path": str(path), "kind": kind, "timezone": zone_name})
        return
    if zone_name:
        click.echo(f"site.timezone is {zone_name}, as on this computer. Is the site there too?")
    click.echo(f"Wrote {path}. Put in your own figures, then run: wellpoint check {path}")


@click.command()
@click.argument("path", metavar="FILE", type=FILE, required=False)
@click.option("--station", "station_path", type=FILE, help="The same as FILE.")
@json_option
def check(path: Path | None, station_path: Path | None, as_json: bool) -> None:
    """Check a station file and show its wiring."""
    from wellpoint_host.image import room
    from wellpoint_host.station import advice, boards, station_file

    if path and station_path and path != station_path:
        raise UserError("check takes one file. Give FILE or --station, not both.")
    if not (path := path or station_path):
        raise UserError("give the station file: wellpoint check FILE")
    station = station_file.load(path)
    wiring = [
        (key, terminal, boards.describe(station.board[group][terminal]))
        for key, terminal, group in boards.connections(station.settings)
    ]
    warnings, heap = list(advice.warnings(station)), room.estimate(station)
    notes = list(advice.notes(station))
    if not heap.fits:
        warnings.append(heap.in_words())
    if station.settings["outputs"]["alarm"] == station.settings["outputs"]["healthy"] != "none":
        wiring += [("outputs.alarm", *row[1:]) for row in wiring if row[0] == "outputs.healthy"]
    if as_json:
        terminals = {key: terminal for key, terminal, _ in wiring}
        name = station.settings["name"]
        result = {"ok": True, "name": name, "wiring": terminals, "warnings": warnings}
        result |= {"notes": notes, "free_heap_bytes": heap.free_bytes, "fits": heap.fits}
        print_json(result)
        return
    screen = console()
    screen.print(f"{station.settings['name']}: {station.board['title']}", style="bold")
    if station.profile:
        screen.print(f"Drive: {station.profile['title']}")
    screen.print(table(wiring, ("Signal", "Terminal", "Pin")))
    if heap.fits:
        screen.print(heap.in_words())
    for warning in warnings:
        screen.print(f"Warning: {warning}", style="yellow")
    for note in notes:
        screen.print(f"Note: {note}")
    screen.print(f"{path} is valid.", style="green")


@click.command()
@station_option
@click.option(
    "--vacuum-kpa", type=Number(-110, 110), required=True, help="Header vacuum, positive."
)
@click.option("--nozzle-kpa", type=Number(0, 20000), help="Pressure before the nozzles.")
@click.option("--hz", type=Number(0, 400), help="Drive frequency, where there is no nozzle gauge.")
@click.option("--discharge-m3h", type=Number(0, 10000), help="Net water discharge, if measured.")
@click.option(
    "--well-depth-m",
    type=Number(0, 15),
    help="Depth to water now, for the predicted curve.  [default: the target]",
)
@click.option(
    "--valve-shut",
    "valves",
    type=click.IntRange(1, 3),
    multiple=True,
    help="One of polyjet.valves that is shut. It may be given again.",
)
@json_option
def jet(
    station_path: Path,
    vacuum_kpa: float,
    nozzle_kpa: float | None,
    hz: float | None,
    discharge_m3h: float | None,
    well_depth_m: float | None,
    valves: tuple[int, ...],
    as_json: bool,
) -> None:
    """Work out the jets' efficiency from gauge readings.

    It also predicts efficiency and power at other frequencies, as a running station does.
    Jets in polyjet.blanked are left out.
    """
    from wellpoint.hydraulics.unit import efficiency_curve
    from wellpoint.hydraulics.water import KPA_PER_M
    from wellpoint_host.report import jet_words
    from wellpoint_host.station import advice, station_file

    if (nozzle_kpa is None) == (hz is None):
        raise UserError("give either --nozzle-kpa or --hz, not both or neither.")
    settings = station_file.load(station_path).settings
    if "wellpoint" not in settings:
        raise UserError(f"{station_path} has no jets. Use a station with a [wellpoint] table.")
    if advice.gauge_reads_negative(settings):
        vacuum_kpa = abs(vacuum_kpa)
    if vacuum_kpa < -5:
        raise UserError(f"vacuum is positive here: give --vacuum-kpa {-vacuum_kpa:g}.")
    if max(valves, default=0) > len(settings["polyjet"]["valves"]):
        raise UserError(f"{station_path} has no valve {max(valves)}. See polyjet.valves there.")
    unit = advice.jet_set(settings, sum(1 << valve - 1 for valve in set(valves)))
    jets, pump, vacuum_m = unit.polyjet, unit.pump, vacuum_kpa / KPA_PER_M
    if nozzle_kpa is None:
        nozzle_m = jets.nozzle_m(pump, hz / settings["pump"]["rated_hz"], vacuum_m)
    else:
        nozzle_m = nozzle_kpa / KPA_PER_M
    point = jets.solve(nozzle_m, vacuum_m, discharge_m3h)
    limit_kpa = advice.cavitation_kpa(settings)
    warning = "cavitation likely" if vacuum_kpa > limit_kpa else None
    if hz and hz > settings["drive"]["max_hz"]:
        warning = "above drive.max_hz"
    pump_m = (nozzle_m - jets.table["drop_m"]) / jets.table["pipe_efficiency"]
    at_hz = hz or pump.speed(point.motive_m3h, pump_m) * settings["pump"]["rated_hz"]
    depth_m = settings["wellpoint"]["target_depth_m"] if well_depth_m is None else well_depth_m
    # Water cannot come from below the vacuum, and a curve through such a point would be absurd.
    uphill = bool(point.mass_ratio) and vacuum_m <= depth_m
    curve = []
    if pump_m > 0 and (point.efficiency or not point.flag) and not uphill:
        curve = efficiency_curve(unit, settings["wellpoint"], point, at_hz, vacuum_m, depth_m)
    fitted = len(settings["polyjet"]["nozzle_mm"])
    result = vars(point) | {
        "flag": point.flag or warning,
        "station_efficiency": jets.station_efficiency(pump, point, nozzle_m),
        "nozzle_kpa": nozzle_m * KPA_PER_M,
        "cavitation_kpa": limit_kpa,
        "assumes_water_only": discharge_m3h is None,
        "jets_open": [number in unit.jets for number in range(1, fitted + 1)],
        "well_depth_m": depth_m,
        "curve": curve,
    }
    if as_json:
        print_json(result)
        return
    basis = "assumes water only" if discharge_m3h is None else "from the measured discharge"
    source = "measured" if hz is None else "from the pump's curve"
    rows = [
        ("Nozzle pressure", f"{result['nozzle_kpa']:.0f} kPa", source),
        ("Motive flow", f"{point.motive_m3h:.1f} m³/h", "equation 12"),
        ("Flow ratio X", f"{point.flow_ratio:.3f}", "water and air, by volume"),
        ("Mass ratio α", f"{point.mass_ratio:.3f}", basis),
        ("Jet efficiency", f"{point.efficiency:.1%}", f"equation {point.equation}"),
        ("Water efficiency", f"{point.water_efficiency:.1%}", "the part that lifts water"),
        ("Station efficiency", f"{result['station_efficiency']:.1%}", "with the pump"),
    ]
    if len(unit.jets) < fitted:
        rows.insert(0, ("Jets open", f"{len(unit.jets)} of {fitted}", jet_words.named(unit.jets)))
    console().print(table(rows, title=settings["name"]))
    if curve:
        _show_curve(curve, settings["drive"], depth_m)
    if uphill:
        console().print(
            f"This vacuum cannot lift water from {depth_m:g} m, so no curve is predicted. "
            "Give the depth to water with --well-depth-m.",
            style="yellow",
        )
    if result["flag"]:
        console().print(
            f"Flagged: {result['flag']}. Check the readings, or run `wellpoint calibrate jet`.",
            style="yellow",
        )


def _show_curve(curve: list[dict[str, Any]], drive: dict[str, Any], depth_m: float) -> None:
    from wellpoint_host.report import jet_words

    rows = []
    for row in curve:
        reachable = drive["min_hz"] <= row["hz"] <= drive["max_hz"]
        remark = "these readings" if row["chosen"] else "" if reachable else "beyond the drive"
        rows.append((*jet_words.curve_cells(row), remark))
    title = f"Predicted at other frequencies, with the water at {depth_m:g} m"
    console().print(table(rows, (*jet_words.CURVE_HEADER, ""), title))
