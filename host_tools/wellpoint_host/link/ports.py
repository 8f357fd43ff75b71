"""Which serial port, and why it will not open."""

import errno
import sys

import serial
from serial.tools import list_ports

from wellpoint_host.errors import UserError

_NO_PORT = "Plug the board in with a data cable; it may need a CP210x or CH340 driver."


def choose(port: str | None) -> str:
    """The port that was named, or else the only USB one."""
    if port:
        return port
    found = _usb_ports()
    if not found:
        raise UserError(f"no USB serial port was found. {_NO_PORT} Or name one with --port.")
    if found[1:]:
        raise UserError(f"there are several ports: {', '.join(found)}. Choose one with --port.")
    return found[0]


def why_shut(port: str) -> str:
    """mpremote drops the cause of a failure to open, so this tries again to find it."""
    try:
        serial.Serial(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        return _explain(port, error)
    return f"{port} was busy for a moment. Try again."


def _explain(port: str, error: Exception) -> str:
    # On Windows, pyserial gives the cause only as text, and a busy port is "denied".
    number = getattr(error, "errno", None)
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        others = _usb_ports()
        return f"there is no port {port}. " + (
            f"Try {' or '.join(others)}." if others else _NO_PORT
        )
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{port} is busy. Close the terminal, monitor or IDE that has it open."
    if number in (errno.EACCES, errno.EPERM):
        cure = "Run `sudo usermod -aG dialout $USER` (uucp on Arch), then log in again."
        return f"you may not open {port}. " + (
            cure if sys.platform == "linux" else "Allow the accessory, or ask an administrator."
        )
    return f"{port} does not open as a serial port. Check the name, and plug the board in again."


def _usb_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid is not None)
