"""One folder of the file system. Every call closes its file: littlefs commits only then."""

import os

_SIZE = 6  # its place in what os.stat gives
_LONGEST_READ_BYTES = 8192  # past any record, so that a damaged file cannot eat the heap


class Files:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def names(self) -> list[str]:
        try:
            return sorted(os.listdir(self._folder))
        except OSError:
            os.mkdir(self._folder)
            return []

    def size(self, name: str) -> int:
        return os.stat(self._path(name))[_SIZE]

    def read(self, name: str) -> bytes | None:
        try:
            size = min(self.size(name), _LONGEST_READ_BYTES)
            with open(self._path(name), "rb") as file:
                return file.read(size)
        except OSError:
            return None

    def write(self, name: str, data: bytes, mode: str = "wb") -> None:
        with open(self._path(name), mode) as file:
            file.write(data)

    def rename(self, old: str, new: str) -> None:
        os.rename(self._path(old), self._path(new))

    def remove(self, name: str) -> None:
        os.remove(self._path(name))

    def _path(self, name: str) -> str:
        return self._folder + "/" + name
