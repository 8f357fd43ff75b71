import asyncio
import os
import select
import struct
import threading
from contextlib import contextmanager
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.stations import station
from wellpoint.drivers.modbus import Master, ModbusError, crc, find_reply
from wellpoint_host.sim import drives
from wellpoint_host.sim.guest.board import Time
from wellpoint_host.sim.rs485 import Line, with_crc

READ_FAMILY = bytes.fromhex("01 03 00 13 00 01 75 CF")
FAMILY = bytes.fromhex("01 03 02 00 45 79 B7")


class Waiting:
    """A master whose exchanges are waited for."""

    def __init__(self, uart, direction, time, *link):
        self.master, self.time = Master(uart, direction, time, *link), time
        self.master.allow_reply_ms(150)

    def read(self, *request):
        return self._finish(self.master.read(*request))

    def write(self, *request, function=6):
        self._finish(self.master.write(*request, function))

    def _finish(self, exchange):
        try:
            while True:
                self.time.sleep_ms(next(exchange))
        except StopIteration as end:
            return end.value


class Bus:
    """A Lenze on a simulated line, as the master's UART and direction pin."""

    def __init__(self, has_direction=True, **events):
        built = station()
        self.time, self.sent = Time(), []
        self.drive = drives.model(built.settings["drive"], built.profile)
        self.line = Line(self.drive, has_direction, Random(1))
        self.line.link, self.line.events = self.drive.link, events
        self.master = Waiting(self, self.pin if has_direction else None, self.time, 9600, 5)

    def pin(self, level):
        self.line.drive_pin(bool(level), self.time.now_ms)

    def write(self, frame):
        self.sent.append(frame)
        self.line.write(frame, self.time.now_ms)

    def flush(self):
        self.time.sleep_ms(10)

    def read(self):
        return self.line.read(self.time.now_ms) or None


def test_crc_check_value():
    assert crc(b"123456789") == 0x4B37


@given(st.binary(max_size=40))
def test_crc_matches_the_bitwise_definition(data):
    assert crc(with_crc(data)) == 0


@pytest.mark.parametrize("has_direction", [True, False])
@pytest.mark.parametrize("events", [{}, {"frames_echoed": 1}, {"frames_split": 1}])
def test_the_manuals_frames(has_direction, events):
    bus = Bus(has_direction, **events)
    assert bus.master.read(1, 19, 1) == (69,)
    bus.master.write(1, 48, 0)
    bus.master.write(1, 40, 425)
    assert bus.sent == [READ_FAMILY, *map(bytes.fromhex, ("0106003000 0089C5", "0106002801A9C82C"))]
    assert bus.drive.reference_hz == 42.5


@pytest.mark.parametrize("flush_ms", [0, 30])
def test_the_line_punishes_a_direction_pin_released_early_or_late(flush_ms):
    bus = Bus()
    bus.flush = lambda: bus.time.sleep_ms(flush_ms)
    with pytest.raises(ModbusError):
        bus.master.read(1, 19, 1)


def test_an_echo_is_not_taken_for_the_reply_to_a_write():
    bus = Bus(frames_echoed=1)
    bus.master.read(1, 19, 1)
    with pytest.raises(ModbusError) as refusal:
        bus.master.write(1, 40, 425)  # still locked
    assert refusal.value.args == (1, 6, 40)
    bus.drive.powered = False
    with pytest.raises(ModbusError):
        bus.master.write(1, 48, 0)


def test_silence_costs_two_tries_and_a_bounded_time():
    bus = Bus(frames_missing=1)
    with pytest.raises(ModbusError):
        bus.master.read(1, 19, 1)
    assert len(bus.sent) == 2
    assert bus.time.now_ms < 500


def test_a_late_or_corrupt_reply_never_gives_a_wrong_value():
    bus, answered = Bus(frames_late=0.5, frames_corrupt=0.2), 0
    for register, value in [(19, 69), (50, 507)] * 200:
        try:
            assert bus.master.read(1, register, 1) == (value,)
            answered += 1
        except ModbusError:
            bus.time.sleep_ms(1000)
    assert answered > 250


@given(st.binary(max_size=40), st.binary(max_size=10))
def test_a_reply_is_found_in_noise(before, after):
    assert find_reply(before + FAMILY + after, READ_FAMILY, 7) == FAMILY


@given(st.integers(0, 6), st.integers(1, 255), st.binary(max_size=40))
def test_a_damaged_reply_is_never_accepted(at, flip, noise):
    damaged = FAMILY[:at] + bytes([FAMILY[at] ^ flip]) + FAMILY[at + 1 :]
    assert find_reply(damaged, READ_FAMILY, 7) is None
    assert crc(find_reply(noise, READ_FAMILY, 7) or FAMILY) == 0


def test_a_valid_frame_for_another_request_is_not_the_reply():
    request = with_crc(struct.pack(">BBHH", 1, 6, 40, 425))
    assert find_reply(with_crc(struct.pack(">BBHH", 1, 6, 40, 300)), request, 8) is None
    assert find_reply(with_crc(b"\x02" + FAMILY[1:5]), READ_FAMILY, 7) is None


class PtyUart(Time):
    """Time passes only while the server is silent, so a busy machine cannot fail the test."""

    def __init__(self, descriptor):
        super().__init__()
        self.descriptor = descriptor

    def sleep_ms(self, ms):
        select.select([self.descriptor], [], [], ms / 100)
        self.now_ms += ms

    def write(self, frame):
        os.write(self.descriptor, frame)

    def read(self):
        ready = select.select([self.descriptor], [], [], 0)[0]
        return os.read(self.descriptor, 256) if ready else None


@contextmanager
def pymodbus_on_a_pty():
    from pymodbus.server import ModbusSerialServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    ours, theirs = pytest.importorskip("pty").openpty()
    device = SimDevice(1, [SimData(0, values=list(range(100, 150)), datatype=DataType.REGISTERS)])

    async def listen():
        server = ModbusSerialServer(device, port=os.ttyname(theirs), ignore_missing_devices=True)
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(listen(), loop).result(30)
    try:
        yield PtyUart(ours)
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        os.close(ours)
        os.close(theirs)


def test_against_pymodbus():
    with pymodbus_on_a_pty() as uart:
        master = Waiting(uart, None, uart, 9600, 5)
        assert master.read(1, 24, 6) == (124, 125, 126, 127, 128, 129)
        master.write(1, 40, 425)
        assert master.read(1, 40, 1) == (425,)
        master.write(1, 40, 300, function=16)
        assert master.read(1, 40, 2) == (300, 141)
        with pytest.raises(ModbusError) as refusal:
            master.read(1, 900, 1)
        assert refusal.value.args == (2, 3, 900)
