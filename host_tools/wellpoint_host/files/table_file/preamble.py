"""What the lines above a table say about its columns."""

import re
from collections.abc import Sequence

from wellpoint_host.files.table_file import units
from wellpoint_host.files.table_file.cells import key

_CHANNEL = re.compile(r"\s*(?:identification|channel ?\d+(?: name)?)\s*[:=]\s*(\S.*)", re.I)
_UNIT_LINE = re.compile(r"\W*units?\s*[:=,;\t]\s*([^,;\t]+)[,;\s]*", re.IGNORECASE)
_RANGE_LINE = re.compile(r"\s*(?:range|reference level|offset)\s*[:=]\s*[-+\d.,]+\s+(\S+)\s*", re.I)
_LONGEST_NAME = 80
_BLOCK_LINES = 3  # a channel's unit stands this close below its name


def channels(lines: Sequence[str]) -> list[str]:
    """The names of the columns, for a table that has no header of its own."""
    return list(dict.fromkeys(m[1].strip() for line in lines if (m := _CHANNEL.fullmatch(line))))


def unit(lines: Sequence[str], label: str) -> str:
    """From "Level unit: cm", "Units: level = cm", or a block of lines that the label heads."""
    name = re.escape(label.strip()[:_LONGEST_NAME])
    beside = re.compile(
        rf"(?<!\w){name}(?:[\s_]*units?\s*[:=,;]|\s*[:=]|\s+in\s)\s*([^\s,;][^,;\t]*)", re.I
    )
    for number, line in enumerate(lines if key(label) else ()):
        if found := beside.search(line):
            text = found[1].strip(' ."')
            if "unit" in line.casefold() or units.is_usual(text):
                return text
        if key(re.split("[:=]", line.rstrip(": "))[-1]) != key(label):
            continue
        for below in lines[number + 1 : number + 1 + _BLOCK_LINES]:
            if found := _UNIT_LINE.fullmatch(below) or _RANGE_LINE.fullmatch(below):
                return found[1].strip(' "')
            if not re.search("[:=]", below) or _CHANNEL.fullmatch(below):
                break
    return ""
