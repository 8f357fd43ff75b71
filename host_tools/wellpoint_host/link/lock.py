"""The lock on an open port: the one that pyserial, mpremote and esptool take.

Windows has none, as only one program can have a port open there.
"""

import sys
from typing import Any

CAN_SHARE = sys.platform != "win32"

if sys.platform == "win32":

    def take(port: Any) -> bool:
        return True

    def release(port: Any) -> None:
        pass

else:
    import errno
    import fcntl
    import termios

    def take(port: Any) -> bool:
        """False if another program has it. Raises OSError if the port has gone."""
        try:
            fcntl.flock(port.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        try:
            port.baudrate = port.baudrate  # puts back all that the last user changed
            port.reset_input_buffer()
        except termios.error as error:
            raise OSError(*error.args) from error
        try:
            # A command lowers both lines as it ends, and native USB is mute without DTR.
            # RTS without DTR would reset an ESP32, so DTR goes first.
            port.dtr = True
            port.rts = True
        except OSError as error:
            if error.errno not in (errno.ENOTTY, errno.EINVAL):  # a pty has no such lines
                raise
        return True

    def release(port: Any) -> None:
        fcntl.flock(port.fileno(), fcntl.LOCK_UN)
