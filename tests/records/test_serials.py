from pathlib import Path

import pytest
from campaigns import SHORT, write
from sheets import write_book, write_text

from agebench.app import InputError, plan, screen
from agebench.records.serials import read_serials
from agebench.records.sources import load_table


def serials(path):
    return [unit.serial for unit in read_serials(path).units]


def test_a_heading_is_no_unit(tmp_path):
    listed = Path(__file__).parent / "inputs" / "serials-header.txt"
    found = screen("kt872a-power", "15000 h", "sim", tmp_path / "r.db", serials=listed)
    assert [unit.id for unit in found.units] == ["A-101", "A-102", "A-103"]


@pytest.mark.parametrize(
    "text",
    [
        "007\r\nA 8\r\n\r\n",
        '"S/N"\n"007"\n"A 8"\n',
        "Lot 17, incoming\n\nPart ID\n007\nA 8\n",
        "No.;Serial Number;Note\n1;007;bent lead\n2;A 8;\n",
        "Socket\tSN\n2\tA 8\n1\t007\n",
        "serial,\n007,\nA 8,\n,\n",
    ],
)
def test_lists_as_people_save_them(tmp_path, text):
    assert serials(write_text(tmp_path, text)) == ["007", "A 8"]


def test_a_workbook_with_lots(tmp_path):
    found = read_serials(write_book(tmp_path, a=[["Batch", "Serial"], ["L1", 17], ["L2", "018"]]))
    assert [unit[1:] for unit in found.units] == [("17", "L1"), ("018", "L2")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Teil\nA1\nA2\n", ":1: 'Teil' may be a heading"),
        ("A1,L1\nA2,L1\n", "several cells"),
        ("serial,lot\nA1,L1\n,L1\n", ":3: this row has no serial"),
        ("serial\nA1\nTotal\n", ":3: this row has no serial"),
        ("socket,serial\n1,A1\n3,A2\n", "each number from 1 to 2"),
        ("id,part\n1,A1\n", "which column"),
        ("A1\nserial\nA2\n", "below serial numbers"),
    ],
)
def test_lists_that_are_not_clear(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        serials(write_text(tmp_path, text))


def test_plan_refuses_what_run_would(tmp_path):
    sequence = write(
        tmp_path, "s.yaml", SHORT, ("units: 4", "units: {count: 4, serials: list.txt}")
    )
    with pytest.raises(InputError, match=r"list\.txt: cannot be read"):
        plan(sequence)
    write_text(tmp_path, "Serial\nA1\n", "list.txt")
    with pytest.raises(InputError, match="1 serial number for"):
        plan(sequence)


def test_options_and_notes_reach_a_run(cli, tmp_path):
    sequence = write(tmp_path, "s.yaml", SHORT)
    rows = "".join(f"A{n};{2 * n};x\n" for n in range(4))
    listed = ["--serials", write_text(tmp_path, f"Teil;Socket;Kiste\n{rows}")]
    listed += ["--column", "unit=Teil"]
    assert "each number from 1 to 4" in cli("plan", sequence, *listed).err
    listed += ["--ignore", "Socket"]
    assert "'Kiste'" in cli("plan", sequence, *listed).out
    assert (
        "'Kiste'"
        in cli("run", sequence, "--bench", "sim", "--record", tmp_path / "r.db", *listed).out
    )
    assert set(load_table(tmp_path / "r.db").column("unit").texts) == {"A0", "A1", "A2", "A3"}


def test_serials_that_look_like_a_heading(tmp_path):
    assert serials(write_text(tmp_path, "SN-A\nSN-B\n")) == ["SN-A", "SN-B"]
