"""A plot is read back as a person would: from the numbers along its axes."""

import io
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from matplotlib.textpath import TextPath

from agebench.app.plotting.figure import Axis, Figure, Look, Panel, Tag
from agebench.app.plotting.files import save_plot
from agebench.app.plotting.layout import WIDTH, Lines, Markers, Text, lay_out, text_width
from agebench.app.plotting.svg import svg
from agebench.app.plotting.ticks import log_ticks, round_ticks, written

DOT, LINE = Look("#ff0000", marker="s", size=6), Look("#0000ff", 1)


def shapes(sheet, kind, look=None):
    return [one for one in sheet.shapes if isinstance(one, kind) and (not look or one.look == look)]


def read_off(sheet, points, log):
    """By a straight line through the numbers of each axis."""
    texts = [(t, float(t.text.replace("−", "-"))) for t in shapes(sheet, Text)]
    across = [(t.x, number) for t, number in texts if t.anchor == "middle"]
    up = [(t.y - 2.7, number) for t, number in texts if t.anchor == "end"]
    for places, ticks in zip(points.T, (across, up), strict=True):
        at, numbers = np.transpose(ticks)
        found = np.polyval(np.polyfit(at, np.log(numbers) if log else numbers, 1), places)
        yield np.exp(found) if log else found


@pytest.mark.parametrize(
    ("x", "y", "log"),
    [
        ([0, 45, 216], [605.2, 731, 890], False),
        ([-40, 25, 175], [-3e-9, 0, 1e-9], False),
        ([1e9, 3e9, 2e10], [600.0001, 600.0002, 600.0004], False),
        ([0.01, 7, 1e5], [1e-12, 3e-7, 0.5], True),
        ([2, 3, 7], [10, 50, 400], True),
    ],
)
def test_points_stand_where_the_ticks_say(x, y, log):
    panel = Panel(200, Axis(log=log), Axis(log=log))
    panel.draw(x, y, DOT)
    sheet = lay_out(Figure([panel]), simulated=False)
    (markers,) = shapes(sheet, Markers)
    for found, drawn in zip(read_off(sheet, markers.points, log), (x, y), strict=True):
        close = {"rel": 1e-6} if log else {"rel": 0, "abs": 1e-6 * np.ptp(drawn)}
        assert found == pytest.approx(drawn, **close)


def test_a_file_and_a_report_show_a_point_at_the_same_place(tmp_path):
    panel = Panel(200, Axis(low=0, high=10), Axis(low=0, high=10))
    panel.draw([3], [8], DOT)
    sheet = lay_out(figure := Figure([panel]), simulated=False)
    (place,) = shapes(sheet, Markers)[0].points
    save_plot(tmp_path / "a.png", figure, simulated=False)
    pixels = imread(io.BytesIO((tmp_path / "a.png").read_bytes()))
    rows, columns = np.nonzero((pixels[..., :3] == (1, 0, 0)).all(-1))
    assert np.array([columns.mean(), rows.mean()]) * 72 / 200 == pytest.approx(place, abs=0.7)
    path = ElementTree.fromstring(svg(sheet)).find("{*}path[@fill='#ff0000']").get("d")
    assert [float(n) for n in path[1:].split("m")[0].split(",")] == pytest.approx(place, abs=0.01)


def test_what_has_no_place_breaks_the_line_and_gets_no_marker():
    look = LINE._replace(marker="o")
    panel = Panel(100, Axis(), Axis(high=100, log=True))
    panel.draw(range(8), [1, 2, np.nan, 3, np.inf, 0, 4, 1000], look)
    sheet = lay_out(Figure([panel]), simulated=False)
    (lines,), (markers,) = shapes(sheet, Lines, look), shapes(sheet, Markers)
    assert [len(piece) for piece in lines.pieces] == [2, 1, 2]
    assert lines.pieces[-1][-1, 1] < lines.clip.top  # It leaves the panel, and is cut there.
    assert len(markers.points) == 4


def test_a_limit_is_in_view_however_far_from_the_data():
    panel = Panel(100, Axis(), Axis())
    panel.draw([1, 2], [1, 2], DOT)
    panel.level(500, LINE)
    (lines,) = shapes(lay_out(Figure([panel]), simulated=False), Lines, LINE)
    (left, top), (right, _) = lines.pieces[0]
    assert (left, right - left) == pytest.approx((lines.clip.left, lines.clip.width))
    assert 0 < top - lines.clip.top < 10


def test_panels_that_share_an_axis_share_its_range_and_name_it_once():
    time = Axis("Time")
    upper, lower = Panel(60, time, Axis()), Panel(60, time, Axis())
    upper.draw([0, 5], [0, 1], DOT)
    lower.draw([5, 100], [0, 1], DOT)
    sheet = lay_out(Figure([upper, lower]), simulated=True)
    above, below = (markers.points for markers in shapes(sheet, Markers))
    assert above[1, 0] == below[0, 0]
    texts = [one.text for one in shapes(sheet, Text)]
    assert (texts.count("Time"), texts.count("100"), texts.count("SIMULATED")) == (1, 1, 1)


def test_one_legend_holds_each_look_once():
    first, second = Panel(60, Axis(), Axis()), Panel(60, Axis(), Axis())
    first.level(1, LINE, "limit, 1 V")
    first.level(2, LINE, "limit, 2 V")
    first.draw([1], [1], DOT._replace(marker="o"), "limit, 2 V")
    second.level(1, LINE, "the same limit")
    second.draw([1], [1], DOT, "only here")
    texts = [one.text for one in shapes(lay_out(Figure([first, second], 2), False), Text)]
    assert [text for text in texts if " " in text] == [
        "limit, 1 V",
        *["limit, 2 V"] * 2,
        "only here",
    ]


def outline(text):
    """Left, top, right and bottom, by the font's own measures."""
    length = TextPath((0, 0), text.text, text.size).get_extents().x1
    start = -length * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
    if text.turned:
        return text.x - 0.75 * text.size, text.y - start - length, text.x, text.y - start
    return text.x + start, text.y - 0.75 * text.size, text.x + start + length, text.y


def test_long_texts_neither_touch_nor_leave_the_sheet():
    name = "Напряжение насыщения VCE(sat) at 7 A, WARM [mV]"
    serials = Axis(name, ticks=[(n, f"LOT-2026-WW{n:07}") for n in range(1, 21)])
    panels = [Panel(90, x, Axis(name), name * 2) for x in (serials, Axis(name), Axis(name))]
    for panel, scale in zip(panels, (1, 1e5, -1e-9), strict=True):
        for lot in range(5):
            panel.draw([scale, 20 * scale], [lot, 123456], LINE, f"units of lot {lot} (77)")
    panels[2].tags += [Tag(-1e-9, 5e4 + n, f"unit {n}", "red") for n in range(3)]
    sheet = lay_out(Figure(panels, 2, own_legends=True), simulated=True)
    boxes = np.array([outline(text) for text in shapes(sheet, Text)])
    assert (boxes[:, :2] >= 0).all()
    assert (boxes[:, 2:] <= (WIDTH, sheet.height)).all()
    meet = (boxes[:, None, :2] < boxes[:, 2:]).all(-1)
    assert (meet & meet.T).sum() == len(boxes)  # Each only with itself.
    assert sum(text.text.startswith("LOT-") for text in shapes(sheet, Text)) == 20
    assert text_width("漢字", 10) == 20


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=4),
    st.booleans(),
    st.none() | st.floats(),
    st.text(st.characters(), max_size=12),
)
def test_any_numbers_and_any_text_make_a_sound_picture(points, log, low, text):
    panel = Panel(80, Axis(text, log=log), Axis(text, low, log=log), text)
    panel.draw(*np.reshape(points, (-1, 2)).T, LINE._replace(marker="o"), text)
    with warnings.catch_warnings(action="error"):
        picture = ElementTree.fromstring(svg(lay_out(Figure([panel]), False)).encode())
    for path in picture.findall(".//{*}path"):
        assert not {"n", "f"} & set(path.get("d"))  # No nan, and no inf.
    ticks = [one.text for one in picture.findall("{*}text[@text-anchor='end']")]
    assert len(set(ticks)) >= 2


def test_text_stays_text():
    hostile = '</text><script>alert(1)</script>&amp;"'
    picture = ElementTree.fromstring(
        svg(lay_out(Figure([Panel(80, Axis(hostile), Axis())]), False))
    )
    assert hostile in [one.text for one in picture.findall("{*}text")]


def test_ticks_are_round():
    assert list(map(written, round_ticks(-0.05, 0.31, 4))) == ["0", "0.1", "0.2", "0.3"]
    assert list(map(written, round_ticks(1e7, 1.5e7, 2))) == ["1e+07", "1.5e+07"]
    assert round_ticks(0.5, 3.5, 7, least_step=1) == [1, 2, 3]
    assert list(map(written, log_ticks(0.15, 30, 9))) == ["0.2", "0.5", "1", "2", "5", "10", "20"]
    assert list(map(written, log_ticks(1e-9, 1, 5))) == ["1e-08", "1e-06", "0.0001", "0.01", "1"]


def test_a_tall_figure_is_parted_into_pages():
    figure = Figure([Panel(137, Axis("x"), Axis("y")) for _ in range(9)], 2)
    assert [(len(one.panels), one.columns) for one in figure.in_pages(6)] == [(6, 2), (3, 2)]
