"""The page as a real PDF, printed by a browser that is installed already."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from wellpoint_host.errors import UserError
from wellpoint_host.files.kinds import PDF_MARK

_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "msedge", "brave-browser"),
)
_LONGEST_S = 120  # a year's page takes seconds; a browser that takes this long has hung
_BY_HAND = "Give --out a name ending in .html, open that in a browser, and print it to PDF."


def browser() -> str:
    found = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not found:
        raise UserError(f"a PDF needs Chromium, Chrome or Edge, and none is on PATH. {_BY_HAND}")
    return found


def of(html: str) -> bytes:
    program = browser()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        page, printed = Path(folder, "page.html"), Path(folder, "page.pdf")
        page.write_text(html, encoding="utf-8", errors="replace")
        command = [program, "--headless", "--disable-gpu", "--disable-background-networking"]
        command += ["--no-first-run", "--no-pdf-header-footer", f"--user-data-dir={folder}/user"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # it refuses to start as root with one
        command += [f"--print-to-pdf={printed}", page.as_uri()]
        try:
            subprocess.run(command, capture_output=True, timeout=_LONGEST_S, check=False)
            data = printed.read_bytes()
        except (OSError, subprocess.TimeoutExpired):
            data = b""
    if not data.startswith(b"%PDF-"):
        raise UserError(f"{program} did not make the PDF. {_BY_HAND}")
    # No offset in the file points past this word, so a comment can stand before it.
    body, word, end = data.rpartition(b"startxref")
    return body + PDF_MARK + word + end
