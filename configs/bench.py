"""A bench file: which instrument fills which role, and how the units are wired."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..core import quantities as q
from ..core.schema import (
    Delay,
    Schema,
    Seconds,
    Temperature,
    Version,
    Volts,
    at_least,
    at_most,
    described,
    shorthand,
)
from . import document
from .channels import Channels
from .parts import Fuse, GateRail, Leads, Relays
from .shunts import Shunts
from .simulation import Simulation

SHIPPED = Path(__file__).parent / "benches"
PLACEHOLDER = "EDIT-ME"
MANUAL = "manual"
TIES = "gate_short", "drain_short", "gate_leakage", "open_emitter"  # Paths that rewire the socket.

Role = Literal["oven", "supply", "pulser", "leakage", "fixture", "scanner"]
ROLES: tuple[Role, ...] = ("oven", "supply", "pulser", "leakage", "fixture", "scanner")


class Serial(Schema):
    baud_rate: Annotated[int, Field(gt=0)] = described("As set on the instrument.", 9600)
    data_bits: Annotated[int, Field(ge=5, le=8)] = described("From 5 to 8.", 8)
    parity: Literal["none", "even", "odd"] = described("As set on the instrument.", "none")
    stop_bits: Annotated[int, Field(ge=1, le=2)] = described("1 or 2.", 1)
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = described(
        "As set on the instrument.", "none"
    )


class InstrumentEntry(Schema):
    driver: str = described(
        "A name from `agebench list drivers`, the path of a YAML description, or `manual` for a "
        "person."
    )
    address: str | None = described(
        "The VISA address. Two roles may share one instrument, as `b1505a` and `b1505a-hvsmu` do. "
        "`manual` takes none.",
        None,
    )
    options: dict[str, Any] = described("The driver's own keys.", {})
    backend: str | None = described("In place of the bench's `backend`.", None)
    timeout: Seconds | None = described("For one reply. By default, the driver's.", None)
    termination: Literal["CR", "LF", "CRLF", "LFCR"] | None = described(
        "How replies end. By default, as from the factory.", None
    )
    serial: Serial | None = described(
        "The settings of a serial port. Without this key, the driver uses the instrument's "
        "factory settings. With it, the defaults below hold instead.",
        None,
    )
    calibration_due: date | None = described(
        "A date. It goes into the record, and `plan`, `check` and `run` warn once it is past.", None
    )
    simulate_as: str | None = described(
        "Its stand-in on a simulated bench. By default, the one with the driver's name.", None
    )

    @model_validator(mode="after")
    def _has_address(self) -> Self:
        if (self.driver == MANUAL) == bool(self.address):
            raise ValueError("takes no address" if self.address else "needs an `address`")
        return self

    @property
    def manual(self) -> bool:
        return self.driver == MANUAL

    @property
    def place(self) -> str:
        """The same for every spelling of its address: `GPIB::7` is `gpib0::7::INSTR`."""
        plain = re.sub(r"^(GPIB|TCPIP|USB)0?::", r"\1::", (self.address or "").upper().strip())
        return plain.removesuffix("::INSTR").removesuffix("::INST0")


Entry = Annotated[InstrumentEntry, shorthand("driver")]


class Grid(Schema):
    """Group-and-position addressing: a socket is connected by one row and one column."""

    rows: Channels = described("A channel for each row.")
    columns: Channels = described("A channel for each column.")


class Paths(Schema):
    """The channels that join the connected unit, or the whole board, to each source."""

    supply: Channels = described("Joins the supply to the whole board.", ())
    pulser: Channels = described("Joins the pulser to the selected unit.", ())
    leakage: Channels = described("Joins the leakage meter to the selected unit.", ())
    fuses: Channels = described(
        "For the fuse test: joins the pulser to the selected socket's fuse, and not to its unit.",
        (),
    )
    gate_positive: Channels = described("Joins the supply to every gate.", ())
    gate_negative: Channels = described("The same, with the supply's poles exchanged.", ())
    gate_short: Channels = described("Joins the selected gate or base to the return.", ())
    drain_short: Channels = described("Joins the selected drain or collector to the return.", ())
    gate_leakage: Channels = described("Joins the leakage meter to the selected gate or base.", ())
    open_emitter: Channels = described(
        "Moves the leakage meter's low side from the return to the selected base.", ()
    )

    def of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The channels of these paths together."""
        return tuple(channel for name in names for channel in getattr(self, name))

    def to_rail(self, rail: str) -> tuple[str, ...]:
        """The supply's way to `drain`, `gate_positive` or `gate_negative`."""
        channels: tuple[str, ...] = getattr(self, "supply" if rail == "drain" else rail)
        return channels


class Wiring(Schema):
    sockets: tuple[Channels, ...] = described(
        "For each socket, its list of channels. `1001:1005` is a range.", ()
    )
    grid: Grid | None = described(
        "In place of `sockets`. One row and one column connect a socket. Sockets count along the "
        "rows.",
        None,
    )
    references: tuple[Channels, ...] = described(
        "A list of channels for each socket outside the oven and off the stress rail.", ()
    )
    paths: Paths = described(
        "The channels that connect each instrument. If there are several sources, the pulser and "
        "the leakage meter each need their own. The gate paths, `drain_short` and `open_emitter` "
        "may share no channel with another path.",
        Paths.model_construct(),
    )
    settle: Delay = described("The time that the relays behind the switch card need.", 0.02)
    polarity: Literal["npn", "pnp"] = described(
        "Which way round the supply is wired. It must match the device.", "npn"
    )
    base: Literal["open", "shorted"] = described(
        "How the base is wired during stress, for the record. For MOSFETs and IGBTs, `shorted` "
        "says that the gates are permanently tied off.",
        "open",
    )
    gate: GateRail | None = described(
        "The gate rail. Its paths are `gate_positive` and `gate_negative`.", None
    )
    fuse: Fuse = described(
        "Each socket's own fuse. A rating that is left out counts as unknown.",
        Fuse.model_construct(),
    )
    relays: Relays = described(
        "The ratings of the weakest contact that touches a unit.", Relays.model_construct()
    )
    leads: Leads = described("The ratings of the leads.", Leads.model_construct())
    shunts: Shunts | None = described(
        "One shunt for each socket, through which the scanner reads its leakage.", None
    )

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if self.sockets and self.grid:
            raise ValueError("give `sockets` or `grid`, not both")
        paths = [*self.paths.supply, *self.paths.pulser, *self.paths.leakage]
        if shared := sorted(set(paths).intersection(self.paths.fuses)):
            raise ValueError(f"channel {shared[0]} of the path `fuses` is in another path too")
        if self.paths.fuses and self.fuse.position == "collector":
            raise ValueError("the path `fuses` is for fuses on the rail, not in the collector lead")
        paths += self.paths.fuses
        listed = [*self.sockets, *self.references]
        lines = [*self.grid.rows, *self.grid.columns] if self.grid else []
        if not all(listed) or len(set(map(frozenset, listed))) < len(listed):
            raise ValueError("each socket needs a list of channels that no other socket has")
        if len(set(lines)) < len(lines):
            raise ValueError("a channel stands twice in the grid")
        if self.grid and (shared := sorted(set(lines).intersection(chain(*self.references)))):
            raise ValueError(f"channel {shared[0]} of the grid would connect a reference unit too")
        _refuse_nested(listed)
        used = {*lines, *(channel for socket in listed for channel in socket)}
        if shared := sorted(used.intersection(paths)):
            raise ValueError(f"channel {shared[0]} is both a path and part of a socket")
        measuring = {*self.paths.pulser, *self.paths.leakage}
        if shared := sorted(measuring.intersection(self.paths.supply)):
            raise ValueError(f"channel {shared[0]} would join the supply to a measuring input")
        return self

    @model_validator(mode="after")
    def _gates_apart(self) -> Self:
        """No channel may bring the gates a step nearer to the drain's voltage."""
        gates = [*self.paths.gate_positive, *self.paths.gate_negative]
        if gates and not self.gate:
            raise ValueError("a path to the gates needs `gate`, with the voltage of its `clamp`")
        if gates and not self.paths.supply:
            raise ValueError("a path to the gates needs the path `supply`, to part the other rail")
        used = Counter(channel for channels in self._lists() for channel in set(channels))
        if shared := sorted(channel for channel in gates if used[channel] > 1):
            raise ValueError(f"channel {shared[0]} of a path to the gates has another use too")
        for name in TIES:
            if shared := sorted(channel for channel in self.paths.of([name]) if used[channel] > 1):
                raise ValueError(f"channel {shared[0]} of the path `{name}` has another use too")
        if self.paths.gate_leakage and not self.paths.leakage:
            raise ValueError("the path `gate_leakage` needs the path `leakage`, to part the drain")
        return self

    @property
    def capacity(self) -> int:
        return len(self.grid.rows) * len(self.grid.columns) if self.grid else len(self.sockets)

    @property
    def fuse_position(self) -> Literal["rail", "collector"] | None:
        return "rail" if self.paths.fuses else self.fuse.position

    def channels(self, unit: int) -> tuple[str, ...]:
        """Of board socket `unit`, from 1; or of reference socket `-unit`, if it is negative."""
        if unit < 0:
            return self.references[-unit - 1]
        if self.grid:
            row, column = divmod(unit - 1, len(self.grid.columns))
            return self.grid.rows[row], self.grid.columns[column]
        return self.sockets[unit - 1]

    def all_channels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(chain(*self._lists())))

    def _lists(self) -> tuple[tuple[str, ...], ...]:
        grid = (self.grid.rows, self.grid.columns) if self.grid else ()
        return *self.sockets, *grid, *self.references, *(channels for _, channels in self.paths)


def _refuse_nested(sockets: list[tuple[str, ...]]) -> None:
    users: dict[str, set[int]] = defaultdict(set)
    for index, socket in enumerate(sockets):
        for channel in socket:
            users[channel].add(index)
    for socket in sockets:
        if len(set.intersection(*(users[channel] for channel in socket))) > 1:
            raise ValueError(f"closing another socket would connect [{', '.join(socket)}] too")


class Safety(Schema):
    discharged_below: Annotated[Volts, at_most("42 V", q.VOLTAGE)] = described(
        "Below this, the rail counts as discharged. At most 42 V.", 5.0
    )
    discharge_timeout: Seconds = described(
        "The longest that the rail may take to discharge.", 120.0
    )
    touch_temperature: Temperature = described(
        "Nobody is asked to reach into a hotter oven.", 318.15
    )
    heating_timeout: Seconds = described(
        "The longest that heating may take. Also the longest that the stress clock may stand "
        "still.",
        5 * 3600.0,
    )
    cooling_timeout: Seconds = described("The longest that cooling may take.", 8 * 3600.0)
    link_timeout: Seconds = described("How long a run waits for a lost link.", 6 * 3600.0)
    frozen_after: Seconds = described(
        "An oven reading that has not changed for this long is tested.", 1800.0
    )
    hang_timeout: Annotated[Seconds, at_least("2 s", q.TIME)] = described(
        "The guardian acts after this much real time without a heartbeat. Keep it above the "
        "longest `timeout` of an instrument.",
        120.0,
    )


class Bench(Schema):
    version: Version = described("The version of this format.", 1)
    name: str = described("For records and reports.", "bench")
    backend: str = described(
        "`@py` needs no vendor library for LAN and serial. `@ivi`, or a library's path, is for a "
        "vendor's VISA.",
        "@py",
    )
    oven: Entry | None = described("The instrument that holds a temperature.", None)
    supply: Entry | None = described("The instrument that biases the whole board.", None)
    pulser: Entry | None = described("The curve tracer or SMU pair that pulses one unit.", None)
    leakage: Entry | None = described(
        "The instrument that reads one unit's leakage or breakdown.", None
    )
    fixture: Entry | None = described(
        "The switch, or the person, that connects one unit at a time.", None
    )
    scanner: Entry | None = described(
        "The instrument that reads each unit's leakage under stress. It must be a mainframe of "
        "its own, not the fixture's.",
        None,
    )
    wiring: Wiring = described("How the units are connected.", Wiring.model_construct())
    safety: Safety = described(
        "The limits that every run on this bench keeps.", Safety.model_construct()
    )
    simulation: Simulation | None = described(
        "Makes the bench a simulated one: no hardware is addressed, whatever the addresses.", None
    )

    @property
    def entries(self) -> dict[Role, InstrumentEntry]:
        return {role: entry for role in ROLES if (entry := getattr(self, role))}


def load(name: str | Path) -> document.Document:
    """A bench file, by its path or its shipped name."""
    return document.load(document.locate(name, SHIPPED, "bench"))
