"""Where the broker is and how to log in. No error repeats the URL, which may hold a password."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from wellpoint_host.errors import UserError
from wellpoint_host.gateway.address import Address

_USUAL_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = (
    "the broker's URL must be like mqtt://HOST, or mqtts://USER@HOST:PORT for TLS. "
    "In a user's name or a password, write / as %2F, ? as %3F, # as %23 and % as %25."
)


@dataclass(frozen=True)
class Broker:
    address: Address
    user: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def parse(url: str, password: str | None, ca_file: Path | None) -> Broker:
    """A `password` given here is used in place of one in the URL."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
        f"{url}{password}".encode()
    except ValueError:
        raise UserError(_FORM) from None
    has_more = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _USUAL_PORTS or host.split() != [host] or port == 0 or has_more:
        raise UserError(_FORM)
    user = unquote(parts.username or "") or None
    password = password or unquote(parts.password or "") or None
    if password and not user:
        raise UserError("the broker's password needs a user. Write mqtts://USER@HOST.")
    if ca_file and parts.scheme == "mqtt":
        raise UserError("a CA file is only used with TLS. Begin the broker's URL with mqtts://.")
    tls = _verifying(ca_file) if parts.scheme == "mqtts" else None
    return Broker(Address(host, port or _USUAL_PORTS[parts.scheme]), user, password, tls)


def _verifying(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise UserError(f"{ca_file} holds no certificate. Give the CA's, in PEM form.") from None
    except OSError as error:
        raise UserError(f"cannot read {ca_file}: {error.strerror}. Check its path.") from None
