"""Where the files that ship with the package are, installed or in a checkout."""

from pathlib import Path

import wellpoint

PACKAGE = Path(__file__).parent
FIRMWARE_PACKAGE = Path(wellpoint.__file__).parent
_IN_CHECKOUT = (FIRMWARE_PACKAGE.parent / "boot.py").exists()
_SHIPPED = FIRMWARE_PACKAGE.parents[1] if _IN_CHECKOUT else PACKAGE / "shipped"

BOOT = _SHIPPED / "firmware" / "boot.py"
BOARDS = _SHIPPED / "boards"
DRIVES = BOARDS / "drives"
SITES = PACKAGE / "sim" / "sites"
TEMPLATES = PACKAGE / "station" / "templates"
