"""The phone page as HTML, and what a browser may do with it. The template escapes everything."""

from base64 import b64encode
from hashlib import sha256
from pathlib import Path

import jinja2

from wellpoint_host.gateway.page import cards
from wellpoint_host.gateway.sighting import Sighting


def _source(suffix: str) -> str:
    return Path(__file__).with_name("page" + suffix).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


_STYLE, _SCRIPT = _source(".css"), _source(".js")
_TEMPLATE = jinja2.Environment(
    autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
).from_string(_source(".html"), globals={"style": _STYLE, "script": _SCRIPT})

_NOTHING = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
POLICY = (
    f"{_NOTHING}; img-src data:; connect-src 'self'; "
    f"style-src {_digest(_STYLE)}; script-src {_digest(_SCRIPT)}"
)
REPORT_POLICY = f"{_NOTHING}; img-src data:; style-src 'unsafe-inline'"


def stations(sightings: list[Sighting]) -> str:
    return _TEMPLATE.render(notice=None, cards=cards.worst_first(sightings))


def notice(name: str) -> str:
    """A short page in place of the one that was asked for. The template has the words."""
    return _TEMPLATE.render(notice=name)
