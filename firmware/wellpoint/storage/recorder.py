"""What is written when. A failure raises an alarm and is tried again; it never stops control."""

from wellpoint.storage import journal
from wellpoint.storage.record import Record, seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wellpoint import Table
    from wellpoint.control.controller import Controller
    from wellpoint.runtime.hardware import Hardware
    from wellpoint.storage.files import Files

_RTC_S = 10
_FLUSH_S = 600
_URGENT_S = 60  # at most one early flush in this long, however an alarm flaps


class Recorder:
    """`memory` is the controller's. RTC memory keeps it over a reset, flash over a power cut."""

    def __init__(self, files: "Files", hardware: "Hardware") -> None:
        self._hardware, self._record = hardware, Record(files, "memory")
        self._events = journal.Ring(files, "event-", journal.EVENT_FILES)
        self._trends = journal.Ring(files, "trend-", journal.TREND_FILES)
        self.memory: Table = unseal(hardware.kept()) or self._record.load()
        self.recovered = self._record.damaged
        self._boot = self.memory["boot"] = self.memory.get("boot", 0) + 1
        self._rows = b""
        self._rows_at: tuple[int, int | None] = 0, None
        self._kept_s = self._flushed_s = self._row_s = -_FLUSH_S
        self._starts = 0
        self._urgent = self.failing = False

    def step(self, controller: "Controller") -> None:
        alarms = controller.alarms
        now_s = alarms.now_s
        self._take_events(controller)
        if controller.clock_jumped or now_s - self._row_s >= 120:  # rows are a minute apart
            self._close_rows()
            self._row_s = now_s - 60
        if now_s - self._row_s >= 60:
            self._row_s += 60
            if not self._rows:
                self._rows_at = now_s, controller.clock_s
            self._rows += journal.trend_row(controller.trend())
        starts = controller.starts()
        if starts != self._starts or now_s - self._flushed_s >= (
            _URGENT_S if self._urgent or self._events.waiting else _FLUSH_S
        ):
            self._starts = starts
            self.flush(controller)
        elif now_s - self._kept_s >= _RTC_S:
            self._keep(now_s)
        if self.failing:
            alarms.report("storage_fault")

    def flush(self, controller: "Controller") -> None:
        self._flushed_s = controller.alarms.now_s
        self._take_events(controller)
        self._close_rows()
        self._keep(self._flushed_s)
        self.failing = False
        for write in (self._events.flush, self._trends.flush, self._save):
            try:
                write()
            except OSError as error:
                self.failing = True
                self.make_room(error)
        self._urgent = self.failing

    def make_room(self, error: OSError) -> None:
        try:
            self._trends.make_room(error)
        except OSError:
            pass

    def _save(self) -> None:
        self._record.save(self.memory)

    def _keep(self, now_s: int) -> None:
        self._kept_s = now_s
        self._hardware.keep(seal(self.memory))

    def _take_events(self, controller: "Controller") -> None:
        alarms = controller.alarms
        while alarms.events:
            text = alarms.events.pop(0)[:200].encode()
            self._events.add(
                journal.frame(journal.EVENT, self._boot, alarms.now_s, controller.clock_s, text)
            )

    def _close_rows(self) -> None:
        if self._rows:
            station_s, clock_s = self._rows_at
            self._trends.add(
                journal.frame(journal.TREND, self._boot, station_s, clock_s, self._rows)
            )
            self._rows = b""
