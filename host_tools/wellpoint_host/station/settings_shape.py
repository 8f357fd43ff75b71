"""Writes the firmware's shapes/settings.pyi from its table of settings: `make docs`."""

from collections.abc import Iterator

from wellpoint import schema
from wellpoint_host import paths

PATH = paths.FIRMWARE_PACKAGE / "shapes" / "settings.pyi"

_HEAD = '''"""The settings as types. `make docs` writes this file from the table in schema.py."""

from typing import Literal, TypedDict

class Sensor(TypedDict):
    input: str
    range: list[float]

class Switch(TypedDict):
    input: str
    invert: bool
'''
_TYPES = {
    "num": "float",
    "int": "int",
    "bool": "bool",
    "nums": "list[float]",
    "ints": "list[int]",
    "bands": "list[list[float]]",
    "groups": "list[list[int]]",
    "windows": "list[str]",
}
# For each section of signals: the type of a name, its setting, and the class and type of its value.
_SIGNALS = {
    "sensors": ("SensorName", "Sensor", "SensorReadings", "float | None"),
    "switches": ("SwitchName", "Switch", "SwitchReadings", "bool | None"),
    "outputs": ("OutputName", "str", "Relays", "bool"),
}


def text() -> str:
    return "\n".join([_HEAD, *_blocks()])


def _blocks() -> Iterator[str]:
    sections: dict[str, dict[str, str]] = {}
    for key, kind, *_ in schema.rows():
        section, name = key.split(".")[:2] if "." in key else ("", key)
        sections.setdefault(section, {})[name] = _TYPES.get(kind, "str")
    station = sections.pop("")
    for section, types in sections.items():
        if section in _SIGNALS:
            name_type, setting, values, value_type = _SIGNALS[section]
            names = "".join(f'    "{name}",\n' for name in types)
            yield f"{name_type} = Literal[\n{names}]\n"
            yield _class(f"{values}(TypedDict, total=False)", dict.fromkeys(types, value_type))
            station[section] = f"dict[{name_type}, {setting}]"
        else:
            station[section] = section.title().replace("_", "") + "Settings"
            yield _class(f"{station[section]}(TypedDict)", types)
    yield _class("Station(TypedDict)", station)


def _class(heading: str, types: dict[str, str]) -> str:
    return f"class {heading}:\n" + "".join(f"    {name}: {kind}\n" for name, kind in types.items())
