"""A Keithley 3706A switch, with a card in each slot that the bench's wiring uses."""

import re
from collections.abc import Set

from .relays import Relays
from .tsp import TspError, TspInstrument, duration

_RELAY_TIME = 0.004
_BREAK_BEFORE_MAKE = 1
_BAD_CHANNEL = 1115
_BACKPLANE = {900 + 10 * bank + relay for bank in (1, 2) for relay in range(1, 7)}
_CARDS = {
    "3720,Dual 1x30 Multiplexer": set(range(1, 61)),
    "3722,Dual 1x48 Multiplexer": set(range(1, 97)),
    "3730,6x16 High Density Matrix": {
        100 * row + column for row in range(1, 7) for column in range(1, 17)
    },
}


class Keithley3706A(Relays, TspInstrument):
    def install(self) -> None:
        wired = list(map(int, self._wired()))
        self._cards: dict[int, str] = {}
        self._channels: set[str] = set()
        for slot in range(1, 7):
            if used := {channel % 1000 for channel in wired if channel // 1000 == slot}:
                card = max(_CARDS, key=lambda name: len(used & _CARDS[name]))
                self._cards[slot] = card
                self._channels |= {str(1000 * slot + each) for each in _CARDS[card] | _BACKPLANE}

    def identity(self) -> str:
        return f"KEITHLEY INSTRUMENTS INC.,MODEL 3706A-SNFP,{self.serial},01.56a"

    def power_on(self) -> None:
        super().power_on()
        self._wake(set())
        self._forbidden: set[str] = set()
        self._delays: dict[str, float] = {}
        self._partners: dict[str, str] = {}  # Of four-pole channels.
        for name, value in {
            "open": lambda items: self._move(self._closed - self._parse(items)),
            "close": lambda items: self._move(self._closed | self._closable(items)),
            "exclusiveclose": lambda items: self._close_only(items, whole_frame=True),
            "exclusiveslotclose": lambda items: self._close_only(items, whole_frame=False),
            "getclose": self._get_closed,
            "setpole": self._set_poles,
            "getforbidden": lambda items: self._among(self._forbidden, items, ","),
            "setforbidden": lambda items: self._forbidden.update(self._parse(items)),
            "clearforbidden": lambda items: self._forbidden.difference_update(self._parse(items)),
            "setdelay": self._set_delay,
            "OFF": 0,
            "BREAK_BEFORE_MAKE": _BREAK_BEFORE_MAKE,
            "MAKE_BEFORE_BREAK": 2,
        }.items():
            self.define(f"channel.{name}", value)
        self.setting("channel.connectrule", _BREAK_BEFORE_MAKE)
        for slot in range(1, 7):
            card = self._cards.get(slot)
            self.define(f"slot.{slot}.idn", f"{card},01.40h,SIM{slot}" if card else "Empty Slot")
            if card and "Matrix" in card:
                self.define(f"slot.{slot}.rows.matrix", 6)
                self.define(f"slot.{slot}.columns.matrix", 16)
            self.attribute(
                f"slot.{slot}.interlock.state", self._interlock if card else lambda: None
            )

    def reset(self) -> None:
        self._move(set())
        self._forbidden.clear()
        self._delays.clear()
        self._partners.clear()
        self.settings["channel.connectrule"] = _BREAK_BEFORE_MAKE

    def _interlock(self) -> int:
        return 0 if self.world.rail.interlock_open else 3

    def _parse(self, items: object, slots: bool = True) -> Set[str]:
        if not isinstance(items, str):
            raise TspError(_BAD_CHANNEL, "Parameter error: a channel list must be a string")
        if slots and items == "allslots":  # As in every poll.
            return self._channels
        found: set[str] = set()
        for item in re.split("[,;]", items.replace(" ", "")):
            first, _, last = item.partition(":")
            if first in self._channels and not last:
                found.add(first)
            elif {first, last} <= self._channels and first <= last and first[0] == last[0]:
                found.update(each for each in self._channels if first <= each <= last)
            elif slots and item == "allslots":
                found |= self._channels
            elif slots and item in (f"slot{slot}" for slot in self._cards):
                found.update(each for each in self._channels if each[0] == item[-1])
            else:
                raise TspError(_BAD_CHANNEL, f"Parameter error: invalid channel {item}")
        return found

    def _closable(self, items: object) -> Set[str]:
        channels = self._parse(items, slots=False)
        if refused := channels & self._forbidden:
            raise TspError(_BAD_CHANNEL, f"Parameter error: forbidden channel {min(refused)}")
        return channels

    def _among(self, channels: Set[str], items: object, separator: str) -> str | None:
        return separator.join(sorted(self._parse(items) & channels)) or None

    def _get_closed(self, items: object) -> str | None:
        if not (partners := self._partners):
            return self._among(self._closed, items, ";")
        closed = self._parse(items) & self._closed
        shown = sorted(closed - {partners.get(each) for each in closed})
        return ";".join(f"{c}({partners[c]})" if c in partners else c for c in shown) or None

    def _set_poles(self, items: object, poles: int) -> None:
        """With four, a channel of a multiplexer's first bank takes its twin in the second along."""
        for channel in self._parse(items):
            card = self._cards[int(channel[0])]
            bank = len(_CARDS[card]) // 2
            if poles not in (2, 4) or "Multiplexer" not in card or int(channel[1:]) > bank:
                raise TspError(_BAD_CHANNEL, f"Parameter error: no such poles for {channel}")
            self._partners.pop(channel, None)
            if poles == 4:
                self._partners[channel] = str(int(channel) + bank)

    def _set_delay(self, items: object, seconds: float) -> None:
        self._delays |= dict.fromkeys(self._parse(items), duration(seconds))

    def _close_only(self, items: object, whole_frame: bool) -> None:
        wanted = set() if items == "" else set(self._closable(items))
        if not whole_frame:
            slots = {channel[0] for channel in wanted}
            wanted.update(channel for channel in self._closed if channel[0] not in slots)
        breaks_first = self.settings["channel.connectrule"] == _BREAK_BEFORE_MAKE
        self._move(self._closed & wanted if breaks_first else self._closed | wanted)
        self._move(wanted)

    def _move(self, closed: Set[str]) -> None:
        if partners := self._partners:
            own = set(closed).difference(partners.values())
            closed = own.union(partners[each] for each in own if each in partners)
        if moved := closed ^ self._closed:
            self.world.move_relays(closed)
            self.world.spend(_RELAY_TIME + max(self._delays.get(each, 0) for each in moved))
