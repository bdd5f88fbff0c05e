"""One VISA connection, with errors that name the instrument and the command."""

import re
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from ...configs.bench import InstrumentEntry, Serial
from ...core.errors import LinkError

_ENDINGS = {"CR": "\r", "LF": "\n", "CRLF": "\r\n", "LFCR": "\n\r"}
_NUMBER = re.compile(r"\s*[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?\s*")
_MORE = 0x3FFF0006  # VI_SUCCESS_MAX_CNT: the reply goes on.
_DRAIN_MS = 50
_MAX_STALE_BYTES = 65_536

Tracer = Callable[[str, str, str], None]
"""Hears (address, direction, text); the direction is `>` sent, `<` received or `!` failed.

The text of a failure starts with what failed: `open: `, `write: `, `read: ` or `clear: `.
"""


@dataclass(frozen=True)
class Dialect:
    """An instrument's factory settings; a bench file may override them. Empty endings: binary."""

    write_termination: str = "\n"
    read_termination: str = "\n"
    timeout: float = 3.0
    baud_rate: int = 9600
    flow_control: str = "none"


class _Socket(socket.socket):
    """At the end of the stream it raises, where pyvisa-py would spin until the time-out."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if received := super().recv(size, flags):
            return received
        raise ConnectionError("the instrument closed the connection")


_Write = Callable[[bytes], object]
_Read = Callable[[], tuple[bytes, int]]  # A chunk, and VISA's status.


def _not_connected(*_: bytes) -> NoReturn:
    raise ConnectionError


def _calls(resource: Any, while_open: ExitStack) -> tuple[_Write, _Read]:
    """VISA's own write and read. pyvisa's `read_raw` sets all this up anew for every reply."""
    from pyvisa import constants, resources

    if not isinstance(resource, resources.MessageBasedResource):  # A replayed trace.
        return resource.write_raw, lambda: (resource.read_raw(), 0)
    unseen = constants.StatusCode.success_device_not_present
    while_open.enter_context(resource.ignore_warning(constants.StatusCode(_MORE), unseen))
    library, session = resource.visalib, resource.session
    return partial(library.write, session), partial(library.read, session, resource.chunk_size)


class Link:
    """Text is Latin-1, so every byte is one character and binary frames pass unchanged."""

    def __init__(self, entry: InstrumentEntry, dialect: Dialect) -> None:
        self.address = entry.address or ""
        self.timeout = entry.timeout or dialect.timeout
        self.read_termination = _ENDINGS.get(entry.termination or "", dialect.read_termination)
        self._last_mark = self.read_termination[-1:]
        self.serial = entry.serial or Serial.model_validate(
            {"baud_rate": dialect.baud_rate, "flow_control": dialect.flow_control}
        )
        self.tracer: Tracer | None = None
        self._guard: Callable[[], None] | None = None
        self._write_termination = dialect.write_termination
        self._resource: Any = None
        self._write: _Write = _not_connected
        self._read: _Read = _not_connected
        self._while_open = ExitStack()
        self._last = ""
        self._is_stream = entry.place.startswith("ASRL") or entry.place.endswith("SOCKET")

    @property
    def is_open(self) -> bool:
        return self._resource is not None

    @contextmanager
    def guarded(self, guard: Callable[[], None]) -> Iterator[None]:
        """Meanwhile, `guard` may refuse each thing that can block."""
        self._guard = guard
        try:
            yield
        finally:
            self._guard = None

    def open(self, manager: Any) -> None:
        """Connect afresh through a pyvisa ResourceManager, and drop any reply that came late."""
        self.close()
        if self._guard:
            self._guard()
        try:
            self._resource = manager.open_resource(
                self.address, open_timeout=round(self.timeout * 1000)
            )
            self._resource.read_termination = self.read_termination or None
            if self.address.upper().startswith("ASRL"):
                self._set_up_port()
            elif self.address.upper().endswith("SOCKET"):
                self._tune_socket()
            if self.address.upper().startswith("TCPIP"):
                self._keep_alive()
            if self._is_stream:  # On GPIB, USB and VXI-11 an idle read is an error.
                self._drain()
            self._resource.timeout = self.timeout * 1000
            self._write, self._read = _calls(self._resource, self._while_open)
        except Exception as error:  # Backends raise anything, bare Exception included.
            self.close()
            if self.tracer:
                self.tracer(self.address, "!", f"open: {error}")
            raise LinkError(f"{self.address}: cannot connect: {error}") from None

    def close(self) -> None:
        resource, self._resource = self._resource, None
        self._write = self._read = _not_connected
        if resource is not None:
            with suppress(Exception):
                self._while_open.close()
            with suppress(Exception):
                resource.close()

    def write(self, command: str) -> None:
        if self._guard:
            self._guard()
        self._last = command
        if self.tracer and self._resource is not None:
            self.tracer(self.address, ">", command)
        try:
            self._write((command + self._write_termination).encode("latin-1"))
        except Exception as error:
            raise self._failed("write", error) from None

    def read(self) -> str:
        """One reply, without the blanks and line endings around it."""
        if self._guard:
            self._guard()
        try:
            raw, status = self._read()
            while status == _MORE:
                chunk, status = self._read()
                raw += chunk
        except Exception as error:
            raise self._failed("read", error) from None
        reply = raw.decode("latin-1")
        if not reply.endswith(self._last_mark):
            raise self._failed("read", f"the reply {reply!r} was cut short")
        reply = reply.strip()
        if self.tracer:
            self.tracer(self.address, "<", reply)
        return reply

    def read_exactly(self, count: int) -> str:
        if self._guard:
            self._guard()
        try:
            reply: str = self._resource.read_bytes(count).decode("latin-1")
        except Exception as error:
            raise self._failed("read", error) from None
        if self.tracer:
            self.tracer(self.address, "<", reply)
        return reply

    def query(self, command: str) -> str:
        self.write(command)
        return self.read()

    def device_clear(self) -> None:
        """Not on a stream: on a socket, pyvisa-py's stand-in for it can loop for ever."""
        if not self._is_stream:
            if self._guard:
                self._guard()
            try:
                self._resource.clear()
            except Exception as error:
                raise self._failed("clear", error) from None

    def number(self, text: str) -> float:
        """Part of a reply as a number: no locale, no decimal comma, no `nan`."""
        if not _NUMBER.fullmatch(text):
            raise self.garbled(text)
        return float(text)

    def garbled(self, reply: str) -> LinkError:
        """The error to raise for a reply that does not have the expected shape."""
        return LinkError(f"{self.address}: unexpected reply {reply[:200]!r} to {self._last!r}")

    def _failed(self, action: str, error: Exception | str) -> LinkError:
        if self._resource is None:
            cause = "not connected"
        else:
            cause = "no reply in time" if "VI_ERROR_TMO" in str(error) else str(error)
            if self.tracer:
                self.tracer(self.address, "!", f"{action}: {cause}")
        return LinkError(f"{self.address}: {cause}, after {self._last!r}")

    def _set_up_port(self) -> None:
        from pyvisa import constants

        port = self._resource
        port.baud_rate = self.serial.baud_rate
        port.data_bits = self.serial.data_bits
        port.parity = constants.Parity[self.serial.parity]
        port.stop_bits = constants.StopBits(self.serial.stop_bits * 10)
        port.flow_control = constants.ControlFlow[self.serial.flow_control]
        if not self.read_termination:
            port.end_input = constants.SerialTermination.none

    def _tune_socket(self) -> None:
        """pyvisa-py has no working attribute for Nagle's algorithm, and misses a peer's close."""
        with suppress(AttributeError, KeyError, OSError):
            session = self._resource.visalib.sessions[self._resource.session]
            plain, timeout = session.interface, session.interface.gettimeout()
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            session.interface = _Socket(plain.family, plain.type, plain.proto, plain.detach())
            session.interface.settimeout(timeout)

    def _keep_alive(self) -> None:
        """A router drops a link that is idle between read-outs. Not every backend can do this."""
        from pyvisa import constants

        with suppress(Exception):
            self._resource.set_visa_attribute(constants.ResourceAttribute.tcpip_keepalive, True)

    def _drain(self) -> None:
        from pyvisa import VisaIOError

        self._resource.timeout = _DRAIN_MS
        with suppress(VisaIOError):
            for _ in range(_MAX_STALE_BYTES):
                self._resource.read_bytes(1)
