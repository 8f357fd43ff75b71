"""A littlefs image, as MicroPython would have made it."""

from collections.abc import Mapping
from pathlib import PurePosixPath

from littlefs import LittleFS

BLOCK_BYTES = 4096
# Those of MicroPython's VfsLfs2.
OPTIONS = {
    "block_size": BLOCK_BYTES,
    "read_size": 32,
    "prog_size": 32,
    "cache_size": 128,
    "lookahead_size": 32,
    "block_cycles": 100,
}


def image(files: Mapping[str, bytes], size_bytes: int) -> bytes:
    filesystem = LittleFS(block_count=size_bytes // BLOCK_BYTES, **OPTIONS)
    for name, data in files.items():
        for folder in reversed(PurePosixPath(name).parents[:-1]):
            filesystem.makedirs(str(folder), exist_ok=True)
        with filesystem.open(name, "wb") as file:
            file.write(data)
    filesystem.unmount()
    return bytes(filesystem.context.buffer)


def is_one(start: bytes) -> bool:
    """Whether the first two blocks of a region hold a superblock."""
    return any(b"littlefs" in start[at : at + 64] for at in (0, BLOCK_BYTES))
