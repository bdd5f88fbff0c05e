"""Instruments' own exports. The public ones are read in tests/app/test_inspect.py."""

import pytest
from sheets import cells, headings, write_text

from agebench.core.errors import InputError
from agebench.records.sources import load_table

EASYEXPERT = """
SetupTitle, Output
TestParameter, Channel.IName, Ic, Ib
TestParameter, Channel.VName, Vc, Vb
Dimension1, 2, 2
Dimension2, 2, 2
DataName, Vc, Ic
DataValue, 0, 0.1
DataValue, 1, 0.2
DataValue, 0, 0.3
DataValue, 1,\x20
"""
KICKSTART = """"\tCommon Settings","\t"
"\t.Repeat","\t0"
"\t...Limit","\t0.1"

"Index","SMU-1 Voltage (V)","SMU-1 Current (A)"
"1","0.5","0.001"
"2","1","9.9E+37"

"Min","0.5","0.001"
"Max","1","0.001"
"Mean","0.75","0.001"
"StdDev","0.35","0"
"""
BUFFER = """Append Mode,1
Count,3
Index,Reading,Unit,Value,Unit,Sense
1,0.25,Amp DC,5,Volt DC,2W
2,0.5,Amp DC,6,Volt DC,2W
"""


def test_easyexpert_steps_and_tests_become_curves(tmp_path):
    table = load_table(write_text(tmp_path, EASYEXPERT * 2))
    assert headings(table) == ["Vc [V]", "ic [A]", "curve"]
    assert cells(table, "curve", "Ic")[2:5] == [(2, 0.3), (2, None), (3, 0.1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (EASYEXPERT + "DataValue, 2, 0.4", "announces 4 points and holds 5"),
        (EASYEXPERT.replace("1, 0.2", "1"), ":9: this row has 1 value,"),
    ],
)
def test_a_damaged_easyexpert_export_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_table(write_text(tmp_path, text))


def test_a_sweep_that_was_stopped_is_read_with_a_note(tmp_path):
    table = load_table(write_text(tmp_path, EASYEXPERT.rsplit("DataValue", 1)[0]))
    assert table.rows == 3
    assert "announces 4 points and holds 3" in table.notes[0]


def test_easyexpert_without_tags(tmp_path):
    text = "Setup title,Output\nChannel.IName,,Id\nChannel.VName,Vg,Vd\nVd,Id,C\n0,0.1,5\n1,0.2,6\n"
    assert headings(load_table(write_text(tmp_path, text))) == ["Vd [V]", "Id [A]", "C"]


@pytest.mark.parametrize("runs", [1, 2])
def test_kickstart_statistics_and_overflows_are_no_readings(tmp_path, runs):
    table = load_table(write_text(tmp_path, KICKSTART * runs))
    assert cells(table, "SMU-1 Voltage", "SMU-1 Current") == [(0.5, 0.001), (1, None)] * runs
    assert any("9.9e37" in note for note in table.notes)


def test_curves_side_by_side(tmp_path):
    table = load_table(write_text(tmp_path, "Index,U (V),I (A),U (V),I (A)\n1,1,2,3,4\n2,5,6,,\n"))
    assert cells(table, "curve", "U", "I") == [(1, 1, 2), (1, 5, 6), (2, 3, 4)]


def test_a_buffer_has_its_units_in_columns_and_a_count(tmp_path):
    table = load_table(write_text(tmp_path, BUFFER))
    assert headings(table) == ["Index", "Reading [A]", "Value [V]", "Sense"]
    assert "The buffer held 3 readings; the file has 2." in table.notes


def test_a_buffer_of_two_kinds_of_reading_is_refused(tmp_path):
    table = load_table(write_text(tmp_path, BUFFER.replace("0.5,Amp", "0.5,Volt")))
    with pytest.raises(InputError, match=r":5: .*cannot be converted"):
        cells(table, "Reading")
