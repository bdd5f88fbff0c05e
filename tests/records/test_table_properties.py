"""Seeded properties of the reader: right or refused, whatever the spelling."""

import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import cells, write_text

from agebench.core.errors import InputError
from agebench.records.sources import load_dataset, load_table

# A row that is named unlike the others may be asked about, so the serials of one table are alike.
SERIALS = st.sampled_from(["", "B", "D"]).flatmap(
    lambda letter: st.lists(
        st.from_regex(rf"{letter}[0-9]{{1,4}}", fullmatch=True), min_size=2, unique=True
    )
)
HOURS = st.lists(st.integers(0, 99_999), min_size=2, max_size=4, unique=True)
WORDS = [
    *("unit", "time [h]", "ic [A]", "vce_sat [mV]", "value", "status", "group", "failed", "Unit"),
    *("0 h", "5 h", "1 A", "0", "1", "2.5", "1,234", "1e999", "A1", "", "", "Mean", "mV", "n/a"),
    *("DataName", "DataValue", "Dimension1", "agebench export 1", '"', "a\\b", "[]", "\x00", "ч"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@settings(max_examples=200)
@given(
    st.data(),
    SERIALS,
    HOURS,
    st.sampled_from(["long", "wide", "transposed"]),
    st.sampled_from(",;\t"),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    st.sampled_from(["Vce(sat) [mV]", "VCE_SAT (mV)", "Uкэ нас, мВ"]),
    st.integers(0, 4),
)
def test_a_table_reads_right_or_asks_for_the_mark(
    folder, data, serials, hours, layout, delimiter, marks, encoding, name, places
):
    values = {
        (serial, hour): data.draw(st.integers(-(10**7), 10**7)) / 10**places
        for serial in serials
        for hour in hours
    }

    def spell(number, places=places):
        return f"{number:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})

    rows = {
        "long": [
            ["unit", "time [h]", name],
            *([serial, spell(hour, 0), spell(value)] for (serial, hour), value in values.items()),
        ],
        "wide": [
            [name],
            ["unit", *(f"{spell(hour, 0)} h" for hour in hours)],
            *([serial, *(spell(values[serial, hour]) for hour in hours)] for serial in serials),
        ],
        "transposed": [
            [name],
            ["time [h]", *serials],
            *([spell(hour, 0), *(spell(values[s, hour]) for s in serials)] for hour in hours),
        ],
    }[layout]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    path = write_text(folder, text.getvalue(), encoding=encoding)
    expected = sorted((*key, value) for key, value in values.items())

    stated = load_table(path, decimal=marks[0])
    assert sorted(cells(stated, "unit", "time", "vce_sat")) == expected
    assert stated.column("vce_sat").unit == "mV"
    try:
        found = sorted(cells(load_table(path), "unit", "time", "vce_sat"))
    except InputError as error:
        found = expected if "--decimal" in str(error) else error
    # A comma-separated file is not expected to group thousands with points.
    assert found == expected or (delimiter, marks[1]) == (",", ".")


@pytest.mark.parametrize(
    ("delimiter", "mark", "decimal"), [(";", ",", "."), ("\t", "\xa0", ","), (";", " ", ",")]
)
def test_a_thousands_mark_is_not_taken_for_the_delimiter(folder, delimiter, mark, decimal):
    rows = [["cycles", "a [ohm]", "b [ohm]"], *[[f"{n}_000_000_000"] * 3 for n in range(1, 9)]]
    text = "\n".join(map(delimiter.join, rows)).replace("_", mark)
    table = load_table(write_text(folder, text), decimal=decimal)
    assert cells(table, "a", "b") == [(n * 1e9, n * 1e9) for n in range(1, 9)]


@settings(max_examples=400)
@given(
    st.integers(1, 5).flatmap(
        lambda width: st.lists(
            st.lists(st.sampled_from(WORDS), min_size=width, max_size=width + 1), max_size=7
        )
    ),
    st.sampled_from(",;\t "),
)
def test_any_jumble_of_cells_is_a_table_or_an_input_error(folder, rows, delimiter):
    path = write_text(folder, "\n".join(map(delimiter.join, rows)))
    with suppress(InputError):
        table = load_table(path)
        assert {len(column.texts) for column in table.columns} == {table.rows}
        assert all(len(column.si) == table.rows for column in table.columns)
    with suppress(InputError):
        assert load_dataset(path).observations


@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"{", b"x,y\n1,"]), st.binary()
)
def test_any_bytes_are_a_table_or_an_input_error(folder, start, rest):
    (folder / "bytes").write_bytes(start + rest)
    with suppress(InputError):
        assert load_table(folder / "bytes").rows > 0
