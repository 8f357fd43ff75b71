"""Controller firmware for a wellpoint dewatering station."""

VERSION = "1.0.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Table = dict[str, Any]  # settings, readings, outputs and memory are all JSON-shaped
