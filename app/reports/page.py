"""What a report is made of, and its HTML. All text is escaped by the template."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from ...core.errors import InputError
from ...core.files import refuse_existing
from ...core.text import plain
from ..plotting.figure import Figure
from ..plotting.layout import lay_out
from ..plotting.svg import svg
from ..symbols import symbol
from ..templating import templates

Cell = str | int | None


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: Sequence[int] = (0,)  # The columns that are not numbers.


@dataclass(frozen=True)
class Facts:
    """Those that are None are not shown."""

    rows: Mapping[str, Cell]


@dataclass(frozen=True)
class Notes:
    items: Sequence[str]


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[str]


@dataclass(frozen=True)
class Plot:
    figure: Figure
    caption: str
    simulated: bool

    @property
    def uri(self) -> str:
        """As an image, an SVG shares no names with the page, and can run nothing."""
        image = svg(lay_out(self.figure, self.simulated)).encode()
        return f"data:image/svg+xml;base64,{b64encode(image).decode()}"


@dataclass(frozen=True)
class LeftOut:
    reason: str


Block = str | Table | Facts | Notes | Plot | Signatures
Body = Sequence[Block] | LeftOut


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    simulated: bool
    conclusion: tuple[str, ...]
    figures: Mapping[str, str]  # The few that stand beside the conclusion.
    sections: Mapping[str, Body]  # By title.
    verdict: str = ""  # It heads the conclusion.
    footer: str = ""  # On each printed page; only letters, digits, blanks and hyphens.
    omitted: Mapping[str, str] = field(default_factory=dict)  # Sections not shown, with the reason.

    @property
    def left_out(self) -> dict[str, str]:
        sections = self.sections.items()
        shown = {title: body.reason for title, body in sections if isinstance(body, LeftOut)}
        return {**shown, **self.omitted}

    def html(self) -> str:
        found = templates(__package__, kind=lambda block: type(block).__name__)
        text = found.get_template("report.html").render(page=self, version=version("agebench"))
        return plain(text.encode(errors="replace").decode())  # A file's name may be no Unicode.


def check_output(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{path}: a report's name ends in .html; for a PDF, print it from a browser"
        )
    refuse_existing(path)


def sentence(text: str) -> str:
    text = re.sub("`(.*?)`", "“\\1”", text).rstrip(".")
    return f"{text[:1].upper()}{text[1:]}."


def printed(text: str) -> str:
    """With each unit's symbol, and no break between it and its number."""
    return re.sub(r"(?<=[0-9]) (%|degC\b|[a-zA-Z]{1,2}\b)", lambda m: f"\u00a0{symbol(m[1])}", text)


def number(value: float | None, style: str = ".1f") -> str | None:
    return None if value is None else format(value, style)


def rounded(value: float) -> str:
    """Hours and the like: to one decimal or three digits, with no trailing zeros."""
    return f"{round(value, 0 if value >= 1000 else 1):.12g}" if value >= 10 else f"{value:.3g}"
