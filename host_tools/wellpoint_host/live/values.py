"""A setting's value as a person types it, read by the kind that the schema gives."""

import json
import math
import re
from typing import Any

from wellpoint import schema
from wellpoint_host.errors import UserError

MAX_CHARACTERS = 400
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_SIGNS = str.maketrans("−–—", "---")


def row(key: str) -> list[str]:
    try:
        return schema.find(key.strip().lower()[:MAX_CHARACTERS])
    except ValueError as error:
        raise UserError(str(error)) from None


def parse(setting: list[str], text: str) -> Any:
    """Only the form is read here. The board checks the bounds, and the other settings."""
    key, kind = setting[:2]
    if len(text) > MAX_CHARACTERS:
        raise UserError(f"the value is over {MAX_CHARACTERS} characters. Shorten it.")
    if kind in ("text", *schema.WIRING_KINDS):
        return text
    try:
        return _read(kind, text.translate(_SIGNS).strip().lower())
    except (ValueError, KeyError):
        raise UserError(f"{key} must be {schema.allowed(setting)}, not {text!r}") from None


def spell(value: Any) -> str:
    """As `parse` reads it back."""
    if value is None:
        return "not fitted"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def same(one: Any, other: Any) -> bool:
    """Equal, as far as the board's 32-bit floats can tell."""
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    if {type(one), type(other)} in ({float}, {float, int}):
        return max(abs(one), abs(other)) < 1e38 and math.isclose(one, other, rel_tol=1e-6)
    return type(one) is type(other) and bool(one == other)


def _read(kind: str, text: str) -> Any:
    if kind in ("num", "int"):
        return _number(text)
    if kind == "bool":
        return _TRUTH[text]
    if "|" in kind:
        return {choice.lower(): choice for choice in kind.split("|")}[text]
    if text in ("", "none"):
        return []
    if kind == "windows":
        return re.findall(r"""[^\s,;\[\]"']+""", re.sub(r"\s*-\s*", "-", text))
    if kind in ("nums", "ints"):
        return _numbers(text)
    edges = _numbers(text, pairs=True)
    return [list(band) for band in zip(edges[::2], edges[1::2], strict=True)]


def _number(text: str) -> float:
    if _GROUPED.fullmatch(text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise UserError(f"{text} can be read two ways. Write {whole} or {decimal}.")
    text = text.replace(",", ".")
    if not (_NUMBER.fullmatch(text) and math.isfinite(number := float(text))):
        raise ValueError(text)
    return int(number) if number.is_integer() and abs(number) < 2**30 else number


def _numbers(text: str, pairs: bool = False) -> list[float]:
    """A comma is a decimal mark only where a space or a semicolon parts the numbers."""
    if pairs:
        text = re.sub(r"(?<=\d)\s*-\s*", " ", text)
    text = re.sub(r"[\[\]()]", " ", text).strip()
    decimal_commas = ";" in text or re.search(r"\d\s+[-+\d]", text)
    parting = r",?[\s;]+" if decimal_commas else r"[\s,]+"
    return [_number(word) for word in re.split(parting, text) if word]
