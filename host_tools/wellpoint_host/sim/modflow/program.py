"""Finds MODFLOW on this computer, and runs it as a child process."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import weakref
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wellpoint_host.errors import UserError

_LIBRARY = {"win32": "libmf6.dll", "darwin": "libmf6.dylib"}.get(sys.platform, "libmf6.so")
_ERROR_TAIL = 400  # characters of what it printed that go into a message
_GET_LIBRARIES = 'Run `pip install ".[ground]"` in Wellpoint\'s source folder.'
_GET_PROGRAM = (
    "Install conda-forge's modflow6, such as with "
    f"`micromamba create -p {Path(sys.prefix, 'modflow')} -c conda-forge modflow6`, "
    f"or set WELLPOINT_MODFLOW to the path of your own {_LIBRARY}."
)


def library() -> Path:
    """If anything is missing, one message says how to get all of it."""
    named = os.environ.get("WELLPOINT_MODFLOW")
    found = next((path for path in _candidates(named) if path.is_file()), None)
    cures = [] if find_spec("flopy") and find_spec("xmipy") else [_GET_LIBRARIES]
    if not found:
        cures += [f"WELLPOINT_MODFLOW names {named}, where there is no {_LIBRARY}."] * bool(named)
        cures.append(_GET_PROGRAM)
    if cures or not found:
        raise UserError(" ".join(["a site with layers needs MODFLOW 6.", *cures]))
    return found.absolute()


def _candidates(named: str | None) -> list[Path]:
    if named:
        prefixes = [Path(named)]
    else:
        prefixes = [Path(sys.prefix, "modflow"), Path(sys.prefix)]
        prefixes += [Path(prefix) for prefix in [os.environ.get("CONDA_PREFIX")] if prefix]
        prefixes += [Path(mf6).resolve().parents[1] for mf6 in [shutil.which("mf6")] if mf6]
    folders = ("", "lib", "bin", "Scripts", "Library/bin")
    return prefixes + [prefix / folder / _LIBRARY for prefix in prefixes for folder in folders]


class Solver:
    """The host's end of `solver.py`. The process ends when this object does."""

    def __init__(self, files: dict[str, bytes], start: dict[str, Any]) -> None:
        self._library = library()
        self._folder = Path(tempfile.mkdtemp(prefix="wellpoint-modflow-"))
        for name, data in files.items():
            (self._folder / name).write_bytes(data)
        with (self._folder / "errors").open("wb") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("solver.py")), self._library],
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,  # Ctrl-C is for the command, which then ends this
            )
        weakref.finalize(self, _end, self._process, self._folder)
        self._unsent = json.dumps(start) + "\n"

    def ask(self, step: list[float]) -> list[float]:
        """The watched heads after a step; or, for no step, all the heads as they stand."""
        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin and stdout
        line, self._unsent = self._unsent + json.dumps(step) + "\n", ""
        try:
            stdin.write(line.encode())
            stdin.flush()
            heads_m: list[float] = json.loads(stdout.readline())
        except (OSError, ValueError) as error:
            raise self._failure() from error
        return heads_m

    def _failure(self) -> UserError:
        self._process.kill()
        self._process.wait()
        logs = (self._folder / name for name in ("mfsim.lst", "errors"))
        text = "".join(log.read_text(errors="replace") for log in logs if log.exists()).strip()
        return UserError(
            f"MODFLOW stopped. Is {self._library} the library of release 6.5 or later?\n"
            + text[-_ERROR_TAIL:]
        )


def _end(process: "subprocess.Popen[bytes]", folder: Path) -> None:
    process.kill()
    process.communicate()
    shutil.rmtree(folder, ignore_errors=True)
