"""A station's name, made safe as a folder on any system and as a level of an MQTT topic."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

# Windows forbids the first nine, MQTT the next two, and a URL would decode the last.
_UNSAFE = '<>:"/\\|?*+#%'
# These would hide a folder, or pass for an option, a home folder or a broker's own topic.
_UNSAFE_FIRST = ". -~$"
_UNSAFE_LAST = ". -"
_WINDOWS_DEVICE = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(?=\.|$)", re.I
)
_JOURNAL_FILE = re.compile(r"(event|trend)-[0-9]{6}$", re.I)
_MOST_BYTES = 200  # file systems take 255


def make(name: str, taken: Iterable[str]) -> str:
    """A key that differs from all those taken, even where a file system ignores case."""
    stem, folded = _safe(name), set(map(_fold, taken))
    numbered = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(key for key in numbered if _fold(key) not in folded)


def _safe(name: str) -> str:
    letters = unicodedata.normalize("NFC", name)
    text = "".join(c if c.isprintable() and c not in _UNSAFE else "-" for c in letters)
    text = text.encode()[:_MOST_BYTES].decode(errors="ignore")
    text = text.lstrip(_UNSAFE_FIRST).rstrip(_UNSAFE_LAST) or "station"
    return f"station-{text}" if _WINDOWS_DEVICE.match(text) or _JOURNAL_FILE.match(text) else text


def _fold(key: str) -> str:
    return unicodedata.normalize("NFC", key).casefold()
