"""What a run shows while it goes on.

It is drawn by a thread of its own, from the record, so a blocked or closed terminal cannot hold
up the engine.
"""

import queue
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ...core.errors import AgebenchError
from ...core.quantities import HOUR
from ...core.text import counted, decimals_beside, plain
from ...records.layout import Event, Unit, UnitState, Verdict
from ...records.record import Record
from ...records.status import Status, summarise
from ...sequences.engine.journal import Listener
from ...sequences.planning.intake import Intake
from .campaign_text import conditions, short_time

_REFRESH = 0.5
_WIDTH = 60
_BANNERS = {  # They differ without colour too.
    "pass": (".", "bold green"),
    "marginal": ("/", "bold reverse yellow"),
    "fail": ("#", "bold reverse red"),
    "invalid": ("?", "bold reverse"),
}
_QUIET = (
    "started",
    "guardian",
    "instruments",
    "bias-on",
    "bias-off",
    "finished",
    "stopped",
    "failed",
)


class Progress(Listener):
    def __init__(self, record: Path, bar: bool = True, headline: str | None = None) -> None:
        """A `headline` takes the place of all events but errors, and of the expected end."""
        self._record, self._bar, self._headline = record, bar, headline
        self._console = Console(stderr=True, highlight=False)
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._lines: queue.SimpleQueue[Text] = queue.SimpleQueue()
        self._screen = threading.Lock()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._begun = self._asked = self._nudged = False
        self._told_end: str | None = None
        self._lot: tuple[Mapping[str, str], dict[int, Verdict]] | None = None  # Bins, verdicts.

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join(5)

    def on_record(self, path: Path) -> None:
        self._record = path

    def on_event(self, event: Event) -> None:
        self._begun = self._bar
        if event.kind == "record-moved":
            self._record = Path(event.data["path"])
        if self._headline and event.kind == "started":
            self._lines.put(Text(self._headline))
        message = event.message
        if event.kind == "sensor-test":  # A steady oven has one every half hour.
            if self._nudged:
                return
            self._nudged = True
            message += " to test the sensor. Later tests go only into the record"
        if event.kind not in _QUIET and (event.level == "error" or not self._headline):
            style = {"warning": "yellow", "error": "red"}.get(event.level, "")
            self._lines.put(Text(plain(f"{event.time / HOUR:8.2f} h  {message}"), style))

    def on_unit(self, unit: Unit, state: UnitState, verdict: Verdict | None) -> None:
        if self._asked:  # Whoever holds the unit wants to know which tray it goes in.
            outcome = f"{verdict.verdict.upper()}: {verdict.reason}" if verdict else state.value
            self._lines.put(Text(plain(f"unit {unit.id}: {outcome}"), "bold"))
            if verdict:
                self._lines.put(self._banner(verdict))

    def _banner(self, verdict: Verdict) -> Text:
        if self._lot is None:
            with Record.open(self._record) as record:
                self._lot = Intake.of(record.meta).bins, record.verdicts()
        bins, verdicts = self._lot
        verdicts[verdict.unit] = verdict
        passed = sum(one.verdict == "pass" for one in verdicts.values())
        fill, style = _BANNERS[verdict.verdict]
        words = f"  {verdict.verdict.upper()} -> {bins[verdict.verdict]}  ".center(_WIDTH, fill)
        banner = (
            words if verdict.verdict == "pass" else f"{fill * _WIDTH}\n{words}\n{fill * _WIDTH}"
        )
        share = decimals_beside(100 * passed / len(verdicts), 100, 0)
        so_far = f"{passed} of {len(verdicts)} passed, a yield of {share} %"
        return Text.assemble((plain(banner), style), f"\n{so_far}")

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Takes the progress bar out of the question's way, unless the terminal is blocked."""
        self._asked = True
        with ExitStack() as stack:
            if self._screen.acquire(timeout=1):
                stack.callback(self._screen.release)
                with suppress(OSError, SystemExit):
                    self._live.stop()
                    self._print_lines()
            yield

    def _keep_drawing(self) -> None:
        with suppress(OSError, SystemExit):  # The terminal is gone; rich exits on a broken pipe.
            while not self._ended.wait(_REFRESH):
                with self._screen, suppress(AgebenchError):
                    self._print_lines()
                    if self._begun and (self._console.is_terminal or not self._told_end):
                        with Record.open(self._record) as record:
                            self._draw(summarise(record, running=True))
            self._live.stop()
            self._print_lines()

    def _print_lines(self) -> None:
        while not self._lines.empty():
            self._console.print(self._lines.get(), soft_wrap=True)

    def _draw(self, status: Status) -> None:
        self._told_end = f"expected end {short_time(status.expected_end)}"
        end = "" if self._headline else self._told_end
        if status.kind == "screening" and (self._asked or not status.units):
            return  # The inspector sets the pace, and sees each verdict.
        if not self._console.is_terminal:
            if end:
                self._console.print(Text(f"{'':12}{end}"))
            return
        if planned := status.planned_stress_hours:
            done, text = (
                status.stress_hours / planned,
                f"{status.stress_hours:.1f} of {planned:g} h",
            )
        else:
            total = sum(status.units.values())
            measured = total - status.units.get("waiting", 0)
            done, text = measured / total, f"{measured} of {counted(total, 'unit')}"
        row = Table.grid(padding=(0, 2))
        words = ", ".join(filter(None, (text, conditions(status), end)))
        row.add_row(ProgressBar(total=1, completed=done, width=14), Text(words, no_wrap=True))
        self._live.start()
        self._live.update(row, refresh=True)
