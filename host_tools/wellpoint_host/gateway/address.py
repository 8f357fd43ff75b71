"""Where a listener binds."""

from typing import NamedTuple

from wellpoint_host.errors import UserError

_LOOPBACK = "127.0.0.1"
_HIGHEST_PORT = 65535


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse(text: str, option: str) -> Address:
    """`PORT`, `HOST:PORT` or `[IPv6]:PORT`. With no host, only this computer can connect."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= _HIGHEST_PORT):
        raise UserError(
            f"{option} takes a port, like 8080, or an address and a port, like 0.0.0.0:8080."
        )
    return Address(host.strip("[]") or _LOOPBACK, int(port))
