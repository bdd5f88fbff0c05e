"""The B1505A's mainframe: its FLEX parser, its modules, and all that is not pulsed."""

import inspect
import math
import re
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ...core import quantities as q
from ...core.errors import InputError
from ..physics.circuit import OFF, Source, Terminal, open_circuit
from . import flex
from .flex import HCSMU, HVSMU, MCSMU, Quantity, require
from .instrument import Instrument, RefusedError, number

_LINE = 256
_HELD_REPLIES = 1000
_SET_UP_TIME = 0.008  # Before a measurement starts.
_ZERO = Source("V", 0.0, 1e-4)  # After CN and DZ.
_SELECT_HVSMU, _SELECT_HCSMU = 1, 2
_COMMAND = re.compile(r"\s*(\*?[A-Z]+\??)(.*)", re.S)


@dataclass
class _Channel:
    module: flex.Module
    on: bool = False
    source: Source = _ZERO
    before_zero: Source | None = None
    limits: dict[Quantity, float] = field(default_factory=dict)  # The last, by what was forced.
    ranges: dict[Quantity, float] = field(default_factory=dict)  # Full scale, where fixed.
    measures: float = 0


@cache
def _takes(method: Callable[..., object], count: int) -> bool:
    try:
        inspect.signature(method).bind(None, *range(count))
    except TypeError:
        return False
    return True


class Mainframe(Instrument):
    """Each FLEX command is the method of its name: `ERRX?` is `ask_errx`, and `CN` is `do_cn`."""

    ending = "\r\n"
    latency = 0.001

    def install(self) -> None:
        self._base = int(self.option("base", q.RATIO, 3))
        selectors = [entry.options.get("selector") for entry in self.entries.values()]
        inputs = {kind: slot for each in selectors for kind, slot in (each or {}).items()}
        self._collector = int(self.option("collector", q.RATIO, inputs.get("hcsmu") or 5))
        taken = {self._base, self._collector}
        if len(taken & set(range(1, 11))) < 2:
            raise InputError("pulser: `base` and `collector` must be two slots from 1 to 10")
        options = next(iter(self.entries.values())).options
        free = next(slot for slot in (7, 9, 1) if slot not in taken)
        self._hv = int(self.option("slot", q.RATIO, inputs.get("hvsmu") or free))
        self._behind_selector = {slot for slot in inputs.values() if slot}
        for role, entry in self.entries.items():
            if entry.options.get("selector") is not None:
                self._behind_selector.add(self._collector if role == "pulser" else self._hv)
        base = MCSMU if options.get("base_module") == "mcsmu" else HCSMU
        self._modules = {self._base: base, self._collector: HCSMU, self._hv: HVSMU}
        self._errors: deque[int] = deque(maxlen=30)
        self._data: deque[bytes] = deque()
        self._threshold = 42.0

    def power_on(self) -> None:
        self._errors.clear()
        self.do_rst()

    def interlock_opened(self) -> None:
        if any(each.source.extent[0] > self._threshold for each in self._channels.values()):
            self.do_rst()
            self._errors.append(310)

    def talk(self) -> bytes:
        """A query's reply goes before any measured data."""
        return super().talk() or (self._data.popleft() if self._data else b"")

    def clear(self) -> None:
        self.unread.clear()
        self._data.clear()

    def handle(self, command: str) -> str | None:
        reply, parts = None, [part for part in command.upper().split(";") if part.strip()]
        try:
            require(len(command) + len(self.ending) <= _LINE, 150)
            for part in parts:
                require(len(parts) == 1 or part.strip() not in ("BC", "AB"), 103)
                reply = self._run(part) or reply
        except RefusedError as refusal:
            self._errors.append(int(refusal.code))
        if reply:
            self.unread.clear()  # Only one is held.
        return reply

    def _run(self, part: str) -> str | None:
        if not (match := _COMMAND.fullmatch(part)):
            raise RefusedError(100)
        header, text = match.groups()
        name = header.strip("*?").lower()
        method = getattr(type(self), f"ask_{name}" if header[-1] == "?" else f"do_{name}", None)
        if not method or header.startswith("*") != (name in ("idn", "rst", "opc", "stb")):
            raise RefusedError(100)
        values = [number(each, 102) for each in text.split(",")] if text.strip() else []
        if not _takes(method, len(values)):
            raise RefusedError(103)
        reply: str | None = method(self, *values)
        return reply

    # Queries

    def ask_idn(self) -> str:
        return f"Agilent Technologies,B1505A,{self.serial},A.06.01.2014.0401"

    def ask_unt(self, mode: float = 0) -> str:
        models = {slot: channel.module.model for slot, channel in self._channels.items()}
        return ";".join(f"{models.get(slot, 0)},0" for slot in range(1, 11))

    def ask_opc(self) -> str:
        return "1"

    def ask_stb(self) -> str:
        return str(16 | 32 * bool(self._errors) | bool(self._data))

    def ask_nub(self) -> str:
        return str(sum(block.rstrip(b",").count(b",") + 1 for block in self._data))

    def ask_errx(self, code_only: float = 0) -> str:
        code = self._errors.popleft() if self._errors else 0
        return f"{code:+d}" if code_only else f'{code:+d},"{flex.ERRORS[code]}"'

    def ask_err(self) -> str:
        codes = [*self._errors, 0, 0, 0, 0][:4]
        self._errors.clear()
        return ",".join(map(str, codes))

    def ask_intlkvth(self) -> str:
        return f"{self._threshold:g}"

    # The mainframe

    def do_rst(self) -> None:
        self._channels = {slot: _Channel(module) for slot, module in self._modules.items()}
        self._format, self._with_source = 1, False
        self._mode: float = 0
        self._measured: list[int] = []
        self._selector, self._path = False, 0.0
        self.clear()
        self._drive()

    def do_bc(self) -> None:
        self.clear()

    def do_ab(self) -> None:
        """Measurements are over by the time that it arrives, and it leaves DC bias on."""

    def do_az(self, mode: float) -> None:
        require(mode in (0, 1), 120)

    def do_fmt(self, form: float, mode: float = 0) -> None:
        require(form in flex.FORMATS and mode in range(11), 120)
        self._format, self._with_source = int(form), bool(mode)
        self._data.clear()

    def do_intlkvth(self, volts: float) -> None:
        require(0 <= volts <= 42, 120)
        self._threshold = volts

    def do_ermod(self, mode: float, option: float = 0) -> None:
        self._selector = mode == 2
        self._drive()

    def do_erhpa(self, hvsmu: float, hcsmu: float, hpsmu: float) -> None:
        require(self._selector and hvsmu in (0, self._hv) and hcsmu in (0, self._collector), 120)

    def do_erhpp(self, path: float) -> None:
        require(self._selector and path in range(4), 120)
        self._path = path
        self.do_dz()  # It takes the sources to zero before it moves.
        self.world.spend(0.02)

    # Direct current

    def do_cn(self, *slots: float) -> None:
        for channel in self._each(slots):
            channel.on = True
        self._drive()

    def do_cl(self, *slots: float) -> None:
        channels = self._each(slots)
        require(not slots or all(each.source.extent[0] <= 42 for each in channels), 204)
        for channel in channels:
            channel.on, channel.source, channel.before_zero = False, _ZERO, None
        self._drive()

    def do_dz(self, *slots: float) -> None:
        for channel in self._each(slots):
            channel.source, channel.before_zero = _ZERO, channel.before_zero or channel.source
        self._drive()

    def do_rz(self, *slots: float) -> None:
        for channel in self._each(slots):
            self._check_interlock(channel.before_zero or _ZERO)
            channel.source, channel.before_zero = channel.before_zero or channel.source, None
        self._drive()

    def do_dv(self, slot: float, scale: float, volts: float, *more: float) -> None:
        self._force("V", slot, scale, volts, *more[:1])

    def do_di(self, slot: float, scale: float, amps: float, *more: float) -> None:
        self._force("I", slot, scale, amps, *more[:1])

    def do_ti(self, slot: float, scale: float = 0) -> None:
        self._spot(slot, {"I": scale})

    def do_tv(self, slot: float, scale: float = 0) -> None:
        self._spot(slot, {"V": scale})

    def do_tiv(self, slot: float, current_range: float = 0, voltage_range: float = 0) -> None:
        self._spot(slot, {"I": current_range, "V": voltage_range})

    # What XE measures

    def do_ri(self, slot: float, scale: float) -> None:
        self._channel(slot).ranges["I"] = self._channel(slot).module.full_scale("I", scale)

    def do_rv(self, slot: float, scale: float) -> None:
        self._channel(slot).ranges["V"] = self._channel(slot).module.full_scale("V", scale)

    def do_cmm(self, slot: float, mode: float) -> None:
        require(mode in range(5), 120)
        self._channel(slot).measures = mode

    def do_mm(self, mode: float, first: float, *others: float) -> None:
        require(mode in (1, 27, 28) or (mode in (3, 4) and not others), 120)
        self._mode, self._measured = mode, [self._slot(slot) for slot in (first, *others)]

    def do_xe(self) -> None:
        require(self._mode, 214)
        require(all(self._channels[slot].on for slot in self._measured), 200)
        self.world.spend(_SET_UP_TIME)
        self._store(self._measure())

    def _measure(self) -> list[str]:
        return self._items(self._read_held(), self._sources())

    # Channels

    def _slot(self, channel: float) -> int:
        slot = channel // 100 if channel > 100 and channel % 100 == 1 else channel
        require(slot in range(1, 11), 121)
        require(slot in self._channels, 153)
        return int(slot)

    def _channel(self, slot: float) -> _Channel:
        return self._channels[self._slot(slot)]

    def _each(self, slots: Sequence[float]) -> list[_Channel]:
        return [self._channel(slot) for slot in slots or self._channels]

    def _source(
        self, forces: Quantity, slot: float, scale: float, level: float, limit: float | None = None
    ) -> Source:
        """An omitted limit keeps its earlier value."""
        channel = self._channel(slot)
        require(scale >= 0, 124)
        channel.module.full_scale(forces, scale)
        require(limit != 0, 120)
        require(limit or forces in channel.limits, 201)
        source = Source(forces, level, abs(limit or channel.limits[forces]))
        self._check_interlock(source)
        channel.limits[forces] = source.limit
        return source

    def _check_interlock(self, source: Source) -> None:
        safe = source.extent[0] <= self._threshold
        require(safe or not self.world.rail.interlock_open, 202)

    def _force(self, forces: Quantity, slot: float, *values: float) -> None:
        channel = self._channel(slot)
        require(channel.on, 200)
        source = self._source(forces, slot, *values)
        require(channel.module.allows(source), 120)
        channel.source, channel.before_zero = source, None
        self._drive()

    def _sources(self) -> dict[int, Source]:
        return {slot: channel.source for slot, channel in self._channels.items()}

    def _reaches(self, slot: int) -> bool:
        """Whether a module's output gets to the fixture."""
        wanted = {self._collector: _SELECT_HCSMU, self._hv: _SELECT_HVSMU}.get(slot, self._path)
        wired = slot != self._hv or "leakage" in self.entries
        behind = slot in self._behind_selector if self._behind_selector else self._selector
        return self._channels[slot].on and wired and (not behind or self._path == wanted)

    def _applied(self, sources: Mapping[int, Source], *slots: int) -> list[Source]:
        return [sources[slot] if self._reaches(slot) else OFF for slot in slots]

    def _drive(self) -> None:
        world, channels = self.world, self._channels
        collector, base, hv = self._applied(self._sources(), self._collector, self._base, self._hv)
        if "pulser" in self.entries:
            world.pulser.on = channels[self._collector].on or channels[self._base].on
            world.pulser.hold(collector, base)
        if "leakage" in self.entries:
            world.meter.on = channels[self._hv].on
            world.meter.hold(hv)

    # Readings

    def _terminals(
        self, sources: Mapping[int, Source], reached: Mapping[int, Terminal]
    ) -> dict[int, Terminal]:
        return {
            slot: reached[slot] if slot in reached and self._reaches(slot) else open_circuit(source)
            for slot, source in sources.items()
        }

    def _read_held(self) -> dict[int, Terminal]:
        reached = dict(zip((self._collector, self._base), self.world.pulser.read(), strict=True))
        return self._terminals(self._sources(), reached | {self._hv: self.world.meter.read()})

    def _spot(self, channel: float, scales: Mapping[Quantity, float]) -> None:
        slot, module = self._slot(channel), self._channel(channel).module
        require(self._channels[slot].on, 200)
        ranges = {quantity: module.full_scale(quantity, code) for quantity, code in scales.items()}
        terminals = self._read_held()
        self.world.spend(_SET_UP_TIME)
        self._store([self._item(terminals, slot, *each) for each in ranges.items()])

    def _items(self, terminals: Mapping[int, Terminal], sources: Mapping[int, Source]) -> list[str]:
        items = []
        for slot in self._measured:
            channel, forced = self._channels[slot], sources[slot].forces
            limited: Quantity = "I" if forced == "V" else "V"
            sides: list[list[Quantity]] = [[limited], ["I"], ["V"], [forced], [limited, forced]]
            for quantity in sides[int(channel.measures)]:
                full_scale = channel.ranges.get(quantity, math.inf)
                items.append(self._item(terminals, slot, quantity, full_scale))
        return items

    def _item(
        self, terminals: Mapping[int, Terminal], slot: int, quantity: Quantity, full_scale: float
    ) -> str:
        volts, amps, limited = terminals[slot]
        value = volts if quantity == "V" else amps
        status = "C" * limited + "T" * any(terminals[o].limited for o in terminals if o != slot)
        if abs(value) > 1.15 * full_scale:
            status, value = "V" + status, flex.NO_VALUE
        return flex.item(self._format, status or "N", slot, quantity, value)

    def _store(self, items: list[str]) -> None:
        require(len(self._data) < _HELD_REPLIES, 260)
        ending = "," if self._format in (5, 15) else self.ending
        self._data.append((",".join(items) + ending).encode())
