"""A figure as a PNG, SVG or PDF file, which matplotlib writes with the font inside."""

import io
import warnings
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.files import refuse_existing, write_new
from .figure import Figure
from .layout import MARKER_EDGE, WIDTH, Lines, Markers, Sheet, lay_out

_SUFFIXES = (".png", ".svg", ".pdf")
_ALIGNED = {"start": "left", "middle": "center", "end": "right"}


def check_plot(plot: str | Path | None) -> None:
    if plot is not None:
        if Path(plot).suffix.lower() not in _SUFFIXES:
            raise InputError(f"--plot: {str(plot)!r} must end in .png, .svg or .pdf")
        refuse_existing(Path(plot))


def save_plot(plot: str | Path, figure: Figure, simulated: bool) -> None:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        page = _page(lay_out(figure, simulated))
        page.savefig(file, format=Path(plot).suffix.lower()[1:], dpi=200)
    write_new(Path(plot), file.getvalue())


def _page(sheet: Sheet) -> Any:
    from matplotlib import collections, figure, patches

    page = figure.Figure((WIDTH / 72, sheet.height / 72))
    axes = page.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(sheet.height, 0))
    axes.set_axis_off()
    for order, shape in enumerate(sheet.shapes):
        style: dict[str, Any] = {"zorder": order}
        if isinstance(shape, Lines):
            look = shape.look
            style |= {"color": look.colour, "linewidth": look.width, "alpha": look.opacity}
            style |= {"linestyle": (0, look.dashes)} if look.dashes else {}
            kind = collections.PolyCollection if look.area else collections.LineCollection
            drawn = axes.add_collection(kind(shape.pieces, **style), autolim=False)
            if box := shape.clip:
                drawn.set_clip_path(patches.Rectangle(box[:2], *box[2:], transform=axes.transData))
        elif isinstance(shape, Markers):
            look = shape.look
            style |= {"marker": look.marker, "ms": look.size, "mew": MARKER_EDGE, "linestyle": ""}
            axes.plot(*shape.points.T, mec=look.colour, mfc=look.face or look.colour, **style)
        else:
            style |= {"size": shape.size, "color": shape.colour, "ha": _ALIGNED[shape.anchor]}
            style |= {"rotation": 90 * shape.turned, "rotation_mode": "anchor"}
            axes.text(shape.x, shape.y, shape.text, parse_math=False, **style)
    return page
