"""A table of settings, written out for pasting into a station file."""

import json
from typing import Any

from wellpoint import schema


def toml(section: str, values: dict[str, Any]) -> str:
    """Raises ValueError, naming the key, for a number that a station file would refuse."""
    lines = [f"[{section}]"]
    for name, value in values.items():
        row = schema.find(f"{section}.{name}")
        for item in value if isinstance(value, list) else [value]:
            if not isinstance(item, str) and not float(row[3]) <= item <= float(row[4]):
                raise ValueError(f"{row[0]} would be {item:g}, and must be {schema.allowed(row)}")
        lines.append(f"{name} = {json.dumps(value)}")
    return "\n".join(lines)
