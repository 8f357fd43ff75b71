"""Runs on MicroPython: the whole firmware on a stand-in board that allocates next to nothing.

Arguments: ticks, and how many of them lie between two looks at the heap.
"""

import gc
import sys
import time as real_time

# Counts at ai1 to ai7 of the "both" template. Vacuum, nozzle and sump answer the outputs.
counts = [0, 13750, 14080, 0, 5000, 9000, 15360, 0]
drive = bytearray(b"\x01\x03\x0c\0\0\0\0\x40\x06\0\0\0\0\0\0\0\0")
relays = bytearray(b"\xff")


class Time:
    now_ms = 0

    def sleep_ms(self, ms):
        self.now_ms = (self.now_ms + ms) & 0x3FFFFFFF

    def ticks_ms(self):
        return self.now_ms

    def ticks_diff(self, end, start):
        return (end - start) & 0x3FFFFFFF


class Machine:
    """Every class of `machine` at once."""

    SOFT_RESET, WDT_RESET, HARD_RESET, OUT = 5, 3, 2, 1
    kept = reply = b""
    channel = noise = seconds = 0

    def __call__(self, *arguments, **keywords):
        return self

    def __getattr__(self, name):
        return self

    def reset_cause(self):
        return 1

    def feed(self):
        pass

    flush = feed

    def memory(self, data=None):
        self.kept = self.kept if data is None else data
        return self.kept

    def writeto_mem(self, address, register, data):
        self.channel, self.config = (address & 1) * 4 + (data[0] >> 4 & 3), data

    def readfrom_mem_into(self, address, register, word):
        self.noise = (self.noise * 75 + 74) % 65537
        value = counts[self.channel] + self.noise % 24
        word[0] = self.config[0] if register else value >> 8
        word[1] = self.config[1] if register else value & 255

    def readfrom_mem(self, address, register, count):
        now = self.seconds
        fields = now % 60, now // 60 % 60, now // 3600 % 24, 1, 1 + now // 86400, 3, 26
        return bytes(n + 6 * (n // 10) for n in fields) + bytes(9)

    def readfrom_into(self, address, byte):
        pass

    def writeto(self, address, byte):
        relays[0] = byte[0]

    def write(self, frame):
        self.reply = frame if frame[1] == 6 else b"\x01\x03\x02\0\x45\x79\xb7"
        if frame[3] == 24:
            self.reply = self.status
        elif frame[3] == 40:
            self.set_speed(frame[4] << 8 | frame[5])

    def set_speed(self, tenths):
        drive[3] = drive[5] = tenths >> 8
        drive[4] = drive[6] = tenths & 255
        drive[15:] = wellpoint.crc(drive[:15]).to_bytes(2, "little")
        self.status = bytes(drive)
        counts[0], counts[3] = 3000 + tenths * tenths // 10, 3840 + tenths * tenths // 25

    def read(self):
        reply, self.reply = self.reply, None
        return reply


board, time = Machine(), Time()
for name in ("Pin", "I2C", "UART", "RTC", "WDT"):
    setattr(board, name, board)
sys.modules["machine"], sys.modules["time"] = board, time
wellpoint = __import__("wellpoint")
board.set_speed(300)
files = wellpoint.Files(".")
flashed = wellpoint.Record(files, "station").load()
loop = wellpoint.build_loop(wellpoint.Hardware(flashed["board"]), flashed, files)


def tick():
    time.now_ms = (loop.ticks * 250) & 0x3FFFFFFF
    board.seconds = loop.ticks // 4
    if loop.ticks % 8 == 0:
        counts[5] += 1 if relays[0] & 8 else -1
    loop.tick()


def main(ticks, stride):
    heaps, busy_us = [0] * (ticks // stride), 0
    for i in range(len(heaps)):
        began_us = real_time.ticks_us()
        for _ in range(stride):
            tick()
        busy_us += real_time.ticks_diff(real_time.ticks_us(), began_us)
        gc.collect()
        heaps[i] = gc.mem_alloc()
    gc.threshold(-1)
    allocated = 0
    for _ in range(480):
        gc.collect()
        allocated -= gc.mem_alloc()
        tick()
        allocated += gc.mem_alloc()
    alarms = " ".join(loop.controller.alarms.names())
    print(
        '{"heaps": %r, "us": %d, "bytes": %d, "alarms": "%s"}'
        % (heaps, busy_us // ticks, allocated // 480, alarms)
    )


main(int(sys.argv[1]), int(sys.argv[2]))
