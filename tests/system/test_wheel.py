"""The wheel carries all that the commands need, with no checkout beside it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_builds_and_simulates_by_itself(tmp_path):
    wheel = next(WheelBuilder(str(Path(__file__).parents[2])).build(directory=str(tmp_path)))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(
            [sys.executable, *words], cwd=tmp_path, env=environment, text=True
        )

    assert str(tmp_path) in run("-c", "from wellpoint_host import paths; print(paths.BOARDS)")
    for command in (
        "init station.toml --kind both",
        "build --station station.toml --out image",
        "report --station station.toml --site storm --hours 1",
    ):
        run("-m", "wellpoint_host", *command.split())
    assert (tmp_path / "image" / "a" / "wellpoint.mpy").exists()
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")
