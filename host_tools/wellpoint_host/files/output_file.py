"""Writing a result with nothing lost: no other file is overwritten, and none left half done."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from wellpoint_host.errors import UserError
from wellpoint_host.files import kinds


def check(
    path: Path,
    inputs: Iterable[Path | None] = (),
    kind: kinds.Kind | None = None,
    option: str = "--out",
) -> None:
    """Call before long work, so that a mistake in the path costs no waiting.

    With `kind`, a file that is there already must be of that kind, or empty.
    """
    try:
        for source in filter(None, inputs):
            files = source.iterdir() if source.is_dir() else [source]
            is_input = path.exists() and any(
                file.exists() and path.samefile(file) for file in files
            )
            if is_input and (source.is_file() or not path.suffix):  # journal files have no suffix
                raise UserError(
                    f"{path} is an input, and would be lost. Give {option} another name."
                )
        if not path.parent.is_dir():
            raise UserError(f"cannot write {path}: there is no folder {path.parent}. Create it.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UserError(f"cannot write {path}: it is read-only. Choose another place.")
        if kind and path.is_file() and (found := kinds.of(path)) not in (kind, kinds.Kind.EMPTY):
            raise UserError(
                f"{path} is {found.value}, not {kind.value}, and would be lost. "
                f"Give {option} another name, or delete it."
            )
    except OSError as error:
        raise _cannot_write(path, error) from error


@contextmanager
def writing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """The old file stays until the new one is whole."""
    check(path)
    is_device = path.exists() and not path.is_file()
    target = path if is_device else path.resolve()
    draft = target if is_device else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding=encoding, errors="replace", newline="") as stream:
            yield stream
        if not is_device:
            draft.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        if not is_device:
            with suppress(OSError):
                draft.unlink()


def _cannot_write(path: Path, error: OSError) -> UserError:
    locked = "Close it if a program has it open. " if isinstance(error, PermissionError) else ""
    return UserError(f"cannot write {path}: {error.strerror}. {locked}Try another place.")
