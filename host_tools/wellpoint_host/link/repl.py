"""Code and service calls over the raw REPL, with no reset and no trace left on the board."""

import contextlib
import io
import json
import struct
import time
from collections.abc import Iterator
from typing import Any, Self

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from wellpoint_host.errors import UserError
from wellpoint_host.link import ports

PATIENCE_S = 8.0  # for a board that is booting: some adapters reset it when the port opens
READ_S = 2.0
_REPLY_S = 15  # the firmware gives up on its loop after 10
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_REBOOTED = b'"help()" for more information.\r\n'


class LinkLost(UserError):
    """The board went silent, was reset, or was unplugged."""


class NoRepl(LinkLost):
    """Nothing on the port answers as MicroPython does."""


class BoardError(UserError):
    """Code on the board raised an error."""


class Link:
    """A port that was closed or unplugged is opened again when it is next needed."""

    def __init__(self, port: str | None) -> None:
        self.port = ports.choose(port)
        self._answered = self._shut = False
        self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self._answered:
                self._transport.exit_raw_repl()
        with contextlib.suppress(OSError):
            self._transport.close()
        self._serial.close()
        self._answered, self._shut = False, True

    def call(self, name: str, *arguments: object) -> Any:
        """A method of the firmware's Service. The arguments travel as data, never as code."""
        request = json.dumps([name, *arguments], ensure_ascii=False).encode(errors="replace")
        try:
            reply = self._json(self._execute(f"station.call({request!r})"))
        except BoardError as error:
            if not str(error).startswith(("NameError", "AttributeError")):
                raise
            raise BoardError(
                f"the board on {self.port} has MicroPython, but no station is running. "
                "Its firmware may be damaged. Reset it, or run `wellpoint flash`."
            ) from None
        if "error" not in reply:
            return reply["result"]
        if reply["kind"] in ("ValueError", "OSError"):
            raise BoardError(reply["error"])
        raise BoardError(
            f"the station failed at `{name}` with {reply['kind']}: {reply['error']}. "
            "Try again; if it lasts, run `wellpoint flash`."
        )

    def run(self, source: str) -> bytes:
        """Run code in a namespace of its own, and return what it prints."""
        return self._execute(f"exec({source!a},{{}})")

    def value(self, source: str) -> Any:
        """The `result` that the code assigns."""
        return self._json(self.run(f"{source}\nimport json\nprint(json.dumps(result))"))

    def restart(self) -> None:
        """A soft reset, which holds the relays and the drive. It also forgives earlier crashes."""
        with self._guarded():
            self._greet()
            self._transport.exec_raw_no_follow(
                "try:station.restart()\n"
                "except Exception:import machine;machine.RTC().memory(b'');machine.soft_reset()"
            )
            self._await(b"soft reboot\r\n", _REPLY_S)
            self._await(_RAW_PROMPT, READ_S)

    def _open(self) -> None:
        try:
            # mpremote knows the order of DTR and RTS that does not reset an ESP32.
            self._transport = SerialTransport(self.port, timeout=READ_S)
        except (TransportError, ValueError):
            raise LinkLost(ports.why_shut(self.port)) from None
        self._serial = self._transport.serial
        self._serial.write_timeout = PATIENCE_S  # a native USB port that nobody reads
        self._shut = False

    def _execute(self, source: str) -> bytes:
        output = bytearray()

        def take(data: bytes) -> None:
            output.extend(data)
            if output.endswith(_REBOOTED):
                raise TransportError("reset")

        with self._guarded():
            self._greet()
            _, traceback = self._transport.exec_raw(source, _REPLY_S, take)
        if traceback:
            raise BoardError(traceback.decode(errors="replace").strip().splitlines()[-1])
        return bytes(output[:-1])

    def _greet(self) -> None:
        """Reach a fresh raw prompt from any state. Done each time, as the board may have reset."""
        deadline_s = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline_s:
            self._serial.write(b"\x03\x03\x01")  # no Enter: it would run a half-typed line
            if self._await(_RAW_PROMPT, READ_S):
                mark = time.monotonic_ns() % 10**9  # everything before it is stale
                self._serial.write(b"print(%d)\x04" % mark)
                if self._await(b"%d\r\n\x04\x04" % mark, READ_S):
                    self._answered = True
                    return
        raise NoRepl(
            f"nothing on {self.port} answers as MicroPython. Check the port and the board's "
            "power, or press its reset button. A blank board needs `wellpoint flash`."
        )

    def _await(self, ending: bytes, limit_s: float) -> bool:
        heard, deadline_s = b"", time.monotonic() + limit_s
        while not heard.endswith(ending) and time.monotonic() < deadline_s:
            heard = heard[-len(ending) :] + self._serial.read(1)
        return heard.endswith(ending)

    def _json(self, output: bytes) -> Any:
        try:
            return json.loads(output.splitlines()[-1])
        except (ValueError, IndexError):
            raise LinkLost(
                f"the reply on {self.port} was garbled. Keep the cable away from the drive's, "
                "and try again."
            ) from None

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        if self._shut:  # a native USB port goes at each reset, and comes back
            self._serial.close()
            self._open()
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what puzzles it
                yield
        except (TransportError, OSError, struct.error) as error:
            self._shut = isinstance(error, OSError)
            raise (LinkLost if self._answered else NoRepl)(
                f"the board on {self.port} was reset or unplugged. Check the cable, and try again."
            ) from error
