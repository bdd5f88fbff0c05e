"""A sheet as SVG. Its text stays text."""

import re
from collections.abc import Iterator
from html import escape

import numpy as np

from ...analysis.forms import Array
from .figure import Marker
from .layout import MARKER_EDGE, WIDTH, Lines, Markers, Sheet, Text

_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_CORNERS: dict[Marker, list[complex]] = {  # For a size of 2.
    "s": [1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j],
    "D": [1.3, 1.3j, -1.3, -1.3j],
    "^": [-1j, 1 + 1j, -1 + 1j],
    "v": [1j, 1 - 1j, -1 - 1j],
    "|": [1j, -1j],
    "x": [1 + 1j, -1 - 1j, 0, 1 - 1j, -1 + 1j, 0],
    "X": [corner * 1j**turn for turn in range(4) for corner in (0.5, 1 + 0.5j, 0.5 + 1j)],
    "*": [(1, 0.38)[n % 2] * 1j ** (0.4 * n - 1) for n in range(10)],
}


def svg(sheet: Sheet) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH:g}pt" height="{sheet.height:.1f}pt"'
        f' viewBox="0 0 {WIDTH:g} {sheet.height:.1f}" stroke-linejoin="round"'
        ' font-family="DejaVu Sans,Verdana,sans-serif">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for number, shape in enumerate(sheet.shapes):
        if isinstance(shape, Lines):
            parts += _lines(shape, f"c{number}")
        else:
            parts.append(_text(shape) if isinstance(shape, Text) else _markers(shape))
    return "\n".join([*parts, "</svg>"])


def _places(points: Array) -> list[str]:
    return [f"{x:g},{y:g}" for x, y in points.round(2).tolist()]


def _lines(shape: Lines, name: str) -> Iterator[str]:
    """Each piece is an element of its own, so that faint lines darken where they cross."""
    look = shape.look
    if look.area:
        style = f'fill="{look.colour}" fill-opacity="{look.opacity:.2g}"'
    else:
        style = f'fill="none" stroke="{look.colour}" stroke-width="{look.width:g}"'
        style += f' stroke-opacity="{look.opacity:.2g}"'
    if look.dashes:
        dashes = " ".join(f"{length * look.width:g}" for length in look.dashes)
        style += f' stroke-dasharray="{dashes}"'
    if shape.clip:
        box = 'x="{:g}" y="{:g}" width="{:g}" height="{:g}"'.format(*shape.clip)
        yield f'<clipPath id="{name}"><rect {box}/></clipPath>'
        style += f' clip-path="url(#{name})"'
    yield f"<g {style}>"
    yield from (f'<path d="M{" ".join(_places(piece))}"/>' for piece in shape.pieces)
    yield "</g>"


def _markers(shape: Markers) -> str:
    look, radius = shape.look, shape.look.size / 2
    if look.marker in _CORNERS:
        steps = np.diff(_CORNERS[look.marker], prepend=0) * radius
        outline = f"m{' '.join(_places(np.column_stack([steps.real, steps.imag])))}z"
    else:
        arc = f"a{radius:g},{radius:g} 0 0 0"
        outline = f"m{-radius:g},0{arc} {look.size:g},0{arc} {-look.size:g},0z"
    path = "".join(f"M{place}{outline}" for place in _places(shape.points))
    style = f'fill="{look.face or look.colour}" stroke="{look.colour}"'
    return f'<path {style} stroke-width="{MARKER_EDGE}" d="{path}"/>'


def _text(shape: Text) -> str:
    place = f"translate({shape.x:.2f},{shape.y:.2f})" + " rotate(-90)" * shape.turned
    style = f'font-size="{shape.size:g}" text-anchor="{shape.anchor}" fill="{shape.colour}"'
    text = escape(_NOT_XML.sub("\ufffd", shape.text))
    return f'<text transform="{place}" {style}>{text}</text>'
