"""A folder of the host as a board's whole file system.

VfsPosix can be given a root, but then spells all paths in one buffer: a rename loses its source,
and two threads swap their files.
"""

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any


class Flash:
    """`before_write` raises OSError when the flash is to be full."""

    def __init__(self, folder: str, before_write: "Callable[[], None]") -> None:
        self._host: Any = vfs.VfsPosix()  # type: ignore[attr-defined]  # only on Unix
        self._folder, self._before_write, self._cwd = folder, before_write, "/"

    def __repr__(self) -> str:
        return "<Flash>"

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def getcwd(self) -> str:
        return self._cwd

    def chdir(self, path: str) -> None:
        self._host.stat(self._on_host(path) + "/.")
        self._cwd = self._absolute(path)

    def open(self, path: str, mode: str) -> "Any":
        if "r" not in mode:
            self._before_write()
        return self._host.open(self._on_host(path), mode)

    def rename(self, old: str, new: str) -> None:
        self._host.rename(self._on_host(old), self._on_host(new))

    def ilistdir(self, path: str) -> "Iterator[tuple[str, int, int, int]]":
        folder = self._on_host(path)
        entries = sorted(entry[:2] for entry in self._host.ilistdir(folder))
        return iter([(n, kind, 0, self._host.stat(f"{folder}/{n}")[6]) for n, kind in entries])

    def __getattr__(self, name: str) -> "Callable[[str], Any]":
        """stat, statvfs, mkdir, rmdir and remove each take one path."""
        method = getattr(self._host, name)
        return lambda path: method(self._on_host(path))

    def _on_host(self, path: str) -> str:
        return self._folder + self._absolute(path)

    def _absolute(self, path: str) -> str:
        parts: list[str] = []
        for part in (path if path.startswith("/") else self._cwd + "/" + path).split("/"):
            if part == "..":
                del parts[-1:]
            elif part not in ("", "."):
                parts.append(part)
        return "/" + "/".join(parts)
