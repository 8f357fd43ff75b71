"""A JSON object that survives a power cut at any moment: versioned, checksummed, kept twice."""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wellpoint import Steps
    from wellpoint.storage.files import Files

_HEADER = "WP1 %08x\n"  # format version 1, and the CRC-32 of the rest
_HEADER_BYTES = 13


def seal(content: object) -> bytes:
    body = json.dumps(content, separators=(",", ":")).encode()
    return (_HEADER % crc32(body)).encode() + body


def _is_whole(data: bytes | None) -> bool:
    if data is None:
        return False
    return data[:_HEADER_BYTES] == (_HEADER % crc32(memoryview(data)[_HEADER_BYTES:])).encode()


def unseal(data: bytes | None) -> "Any":
    """The object, or None if it is damaged. Its owner says which shape it has."""
    if not (data and _is_whole(data)):
        return None
    try:
        content = json.loads(data[_HEADER_BYTES:])
    except ValueError:
        return None
    return content if isinstance(content, dict) else None


class Record:
    """`damaged` says that `load` had to pass over the newest copy."""

    def __init__(self, files: "Files", name: str) -> None:
        self._files, self._name = files, name
        self.damaged = False

    def load(self) -> "Any":
        newest = self._files.read(self._name)
        # With the newest missing, power was cut between the two renames of a save.
        content = unseal(self._files.read(self._name + ".new") if newest is None else newest)
        if content is not None:
            return content
        older = self._files.read(self._name + ".old")
        self.damaged = newest is not None or older is not None
        return unseal(older) or {}

    def save(self, content: object) -> "Steps":
        """One write or rename a step. The content is taken at the first."""
        files, name, data = self._files, self._name, seal(content)
        if files.read(name) is None and _is_whole(files.read(name + ".new")):
            files.rename(name + ".new", name)  # finish the save that was cut short
            yield
        files.write(name + ".new", data)
        if files.read(name + ".new") != data:
            raise OSError("flash did not keep the data")
        yield
        if _is_whole(files.read(name)):  # never replace a good copy with a bad one
            files.rename(name, name + ".old")
            yield
        files.rename(name + ".new", name)
