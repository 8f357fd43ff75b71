"""From a reset to a loop that is ready to tick, counting crashes on the way."""

from wellpoint.runtime.loop import Loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint.runtime.hardware import Hardware
    from wellpoint.shapes.hardware import Flashed
    from wellpoint.storage.files import Files

_SAFE_AFTER = 3  # crashes in a row. One or two may be a dip of the supply
_GIVE_UP_AFTER = 6  # even safe mode crashes: stop resetting, and leave the REPL in peace


def build_loop(hardware: "Hardware", flashed: "Flashed", files: "Files") -> Loop:
    crashes = hardware.crashes
    if hardware.reset_cause == "power on":
        crashes = 0
    elif hardware.reset_cause != "soft reset":
        crashes = min(crashes + 1, _GIVE_UP_AFTER)
    elif crashes < _SAFE_AFTER:  # someone is at the REPL: `mpremote reset` is no crash loop
        crashes = 0
    hardware.count_crashes(crashes)
    if crashes < _GIVE_UP_AFTER:
        hardware.start_watchdog()

    try:
        files.names()  # makes the folder
    except OSError:
        pass
    return Loop(hardware, flashed, files, crashes >= _SAFE_AFTER)
