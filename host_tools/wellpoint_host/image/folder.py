"""A board's files in a folder of the host."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from wellpoint_host.errors import UserError


def build(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write into a folder that is new, empty, or an earlier build and nothing else."""
    with writing(folder):
        for path in folder.rglob("*"):
            name = path.relative_to(folder).as_posix()
            is_ours = any(ours == name or ours.startswith(name + "/") for ours in files)
            if not (is_ours and (folder / "slot").is_file()) and not name.startswith("."):
                raise UserError(
                    f"{folder} holds {name}, so it is not an earlier build. "
                    "Choose a new or empty folder."
                )
        write(folder, files)


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    # `slot` goes first: it marks the folder as a board's, even if the rest is cut short.
    for name in sorted(files, key=lambda name: name != "slot"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(files[name])


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}. Choose another path.") from error
