"""The names of the topics."""

import hashlib
import re

ONLINE, OFFLINE = "online", "offline"


def of_station(level: str, leaf: str) -> str:
    return f"wellpoint/{level}/{leaf}"


def of_gateway(gateway_id: str, leaf: str) -> str:
    """One level deeper than a station's, so that `wellpoint/+/...` finds only stations."""
    return f"wellpoint/gateways/{gateway_id}/{leaf}"


def is_level(text: object) -> bool:
    return (
        isinstance(text, str) and bool(re.fullmatch(r"[^/+#]{1,255}", text)) and text.isprintable()
    )


def plain(text: str) -> str:
    """In the characters that Home Assistant takes in a topic. Different texts stay different."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "-", text)
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return text if safe == text else f"{safe}-{digest[:8]}"
