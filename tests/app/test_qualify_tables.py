"""The verdict on read-outs that were taken on another tester."""

from pathlib import Path

import pytest
from campaigns import write

from agebench import app

CRITERIA = """\
device: kt872a
units: {count: 4, lots: [A, B]}
use: {case_temperature: 55 degC, power: 0 W, voltage: 600 V}
acceleration: {activation_energy: 0.7 eV}
qualification: {confidence: 90 %}
measurements:
  vce_sat: {type: vce_sat, ic: 7 A, ic_over_ib: 2, min: 0.2 V, max: 1 V, max_drift: 20 %}
  leakage: {type: iceo, vce: 500 V, max_drift: 5x, drift_floor: 100 nA}
steps:
  - measure: [vce_sat, leakage]
  - stress:
      temperature: 125 degC
      voltage: 600 V
      duration: 1000 h
      readout: {at: [168 h, end], measure: [vce_sat, leakage]}
"""
HEADER = "lot,unit,time [h],Vce(sat) [mV],Iceo [nA],status\n"
ROWS = [
    f"{lot},{unit},{hours},{300 + 100 * unit + hours // 100},{10 + hours // 20},ok\n"
    for lot in "AB"
    for unit in (1, 2)
    for hours in (0, 170, 1000)
]
TABLE = HEADER + "".join(ROWS)
LAST = "B,2,1000,510,60,ok\n"


@pytest.fixture
def judge(tmp_path):
    def call(*changes, text=TABLE, terms=(), **options):
        table = write(tmp_path, "t.csv", text, *changes)
        return app.qualify(table, write(tmp_path, "s.yaml", CRITERIA, *terms), **options)

    return call


def test_figures_by_hand(judge, tmp_path):
    """Leakage grows sixfold, but stays under its floor."""
    result = judge(output=tmp_path / "q.html")
    assert (result.verdict, [lot.tested for lot in result.lots]) == ("pass", [2, 2])
    row = result.statistics[1]
    assert (row.lot, row.measurement, row.hours, row.count) == ("A", "vce_sat", 168, 2)
    assert (row.mean, row.sd, row.cpk) == pytest.approx((0.451, 0.070711, 1.18323), rel=1e-4)
    assert (row.drift_min_percent, row.drift_max_percent) == pytest.approx((0.2, 0.25))
    assert result.failure_rate.acceleration == pytest.approx(77.7, rel=2e-3)
    assert result.failure_rate.fit == pytest.approx(2.302585e9 / 4000 / 77.7, rel=2e-3)
    assert not [note for note in result.notes if "Not used" in note]


@pytest.mark.parametrize(
    ("last", "cause", "limit"),
    [
        ("B,2,1000,399,60,ok", "drift", 0.4),
        ("B,2,1000,1001,60,ok", "max", 1),
        ("B,2,1000,510,101,ok", "drift", 100e-9),
        ("B,2,1000,,,short", "short", None),
    ],
)
def test_a_failure(judge, last, cause, limit):
    result = judge((LAST, f"{last}\n"))
    (one,) = result.failures
    assert (result.verdict, one.id, one.lot, one.cause) == ("fail", "B/2", "B", cause)
    assert (one.limit, one.after_hours, one.hours) == pytest.approx((limit, 170, 1000))


@pytest.mark.parametrize(
    "change",
    [
        (LAST, ""),
        (LAST, "B,2,999,510,60,ok\n"),
        (LAST, "B,2,1000,510,,ok\n"),
        (LAST, "B,2,1000,510,60,unstable\n"),
        (LAST, LAST + "B,2,500,510,60,unstable\n"),
        (LAST, "B,2,1000,510,-900,ok\n"),
        (LAST, LAST + "B,3,0,,,\n"),
        ("B,2,0,500,10,ok\n", ""),
        ("B,2,170,501,18,ok\n", ""),
        ("".join(ROWS[-3:]), ""),
        ("".join(ROWS[-6:]), ""),
        ("Iceo [nA]", "Other [nA]"),
    ],
)
def test_what_is_missing_is_no_pass(judge, change):
    result = judge(change)
    assert (result.verdict, bool(result.reasons)) == ("incomplete", True)


def test_only_the_first_and_last_readouts_may_be_asked_for(judge):
    terms = [("confidence: 90 %", "readouts: first-and-last")]
    assert judge(("B,2,170,501,18,ok\n", ""), terms=terms).verdict == "pass"
    assert judge(("B,2,0,500,10,ok\n", ""), terms=terms).verdict == "incomplete"


def test_the_testers_own_failure_stands(judge):
    text = TABLE.replace("status", "failed").replace(",ok", ",no")
    assert judge(text=text).verdict == "pass"
    assert judge((LAST.replace("ok", "no"), LAST.replace("ok", "yes")), text=text).verdict == "fail"


def test_a_column_is_given_its_measurement(judge):
    assert judge(("Iceo", "I off"), columns="leakage=I off [nA]").verdict == "pass"
    with pytest.raises(app.InputError, match="the sequence's leakage is in A"):
        judge(("Iceo [nA]", "leakage [mV]"))


@pytest.mark.parametrize("column", [0, 2], ids=["a file for each lot", "for each read-out"])
def test_several_files(tmp_path, column):
    parts = {}
    for row in ROWS:
        parts.setdefault(row.split(",")[column], []).append(row)
    files = [write(tmp_path, f"{k}.csv", HEADER + "".join(rows)) for k, rows in parts.items()]
    result = app.qualify(files, write(tmp_path, "s.yaml", CRITERIA))
    assert (result.verdict, len(result.checksums)) == ("pass", len(files))


def test_a_table_needs_a_sequence_and_counts_once(tmp_path):
    table = write(tmp_path, "t.csv", TABLE)
    with pytest.raises(app.InputError, match="needs --sequence"):
        app.qualify(table)
    twin = write(tmp_path, "u.csv", TABLE + "\n")
    with pytest.raises(app.InputError, match="counts only once"):
        app.qualify([table, twin], write(tmp_path, "s.yaml", CRITERIA))


@pytest.mark.parametrize(("drift", "verdict"), [("", "pass"), (", max_drift: 9 %", "incomplete")])
def test_a_breakdown_above_its_test_voltage_keeps_a_min_but_shows_no_drift(judge, drift, verdict):
    breakdown = f"type: bvces, ic: 1 mA, voltage_limit: 900 V, min: 700 V{drift}"
    terms = [
        ("type: iceo, vce: 500 V, max_drift: 5x, drift_floor: 100 nA", breakdown),
        (", min: 0.2 V, max: 1 V, max_drift: 20 %", ""),
    ]
    rows = "".join(",".join(row.split(",")[:3]) + ",,compliance\n" for row in ROWS)
    text = "lot,unit,time [h],bvces [V],status\n" + rows
    assert judge(text=text, terms=terms).verdict == verdict


def with_column(heading, cell):
    return TABLE.replace("status", heading).replace(",ok", f",{cell}")


def test_a_verdict_under_another_heading_is_asked_about(judge):
    text = with_column("Result", "PASS")
    assert judge(text=text).verdict == "pass"
    change = (LAST.replace("ok", "PASS"), LAST.replace("ok", "FAIL"))
    with pytest.raises(app.InputError, match="--column failed=Result"):
        judge(change, text=text)
    assert judge(change, text=text, columns="failed=Result").verdict == "fail"


def test_a_stated_condition_must_be_the_sequences(judge):
    assert judge(text=with_column("Vce [kV]", 0.5)).verdict == "pass"
    with pytest.raises(app.InputError, match="another value than the sequence"):
        judge(text=with_column("Vce [V]", 5))


def test_dates_are_no_hours_of_stress(judge):
    text = TABLE.replace("time [h]", "time")
    for hours, day in {0: "01-01", 170: "01-09", 1000: "02-12"}.items():
        text = text.replace(f",{hours},", f",2031-{day} 08:00,")
    with pytest.raises(app.InputError, match="holds dates"):
        judge(text=text)


def test_a_zero_is_a_reading_of_a_current_only(judge):
    terms = [("min: 0.2 V, max: 1 V, max_drift: 20 %", "max: 1 V")]
    assert judge((LAST, "B,2,1000,510,0,ok\n"), terms=terms).verdict == "pass"
    assert judge((LAST, "B,2,1000,0,60,ok\n"), terms=terms).verdict == "incomplete"


def test_the_names_of_lots(judge):
    with pytest.raises(app.InputError, match="'A' and 'a' may be one lot"):
        judge(text=TABLE.replace("\nB,", "\na,"))
    assert "The sequence names the lots A, B, not C." in judge(text=TABLE.replace("B,", "C,")).notes


@pytest.mark.parametrize("heading", ["failed", "Failed", "отказ"])
def test_a_column_of_failures_is_never_called_unused(judge, heading):
    rows = [row.replace("\n", ",bay 1,0\n") for row in ROWS]
    notes = judge(text=HEADER.replace("\n", f",group,{heading}\n") + "".join(rows)).notes
    assert [note.partition("csv: ")[2] for note in notes if "Not used" in note] == [
        "Not used: 'group'."
    ]


def test_the_statistics_keep_a_failing_value_apart_from_its_limit(judge, tmp_path):
    changes = (LAST, "B,2,1000,1000.004,60,ok\n"), ("A,2,1000,510,", "A,2,1000,600.0005,")
    page = Path(judge(*changes, output=tmp_path / "q.html").output).read_text(encoding="utf-8")
    assert '>1000</td><td class="n">410.0</td><td class="n">1000.004<' in page
    assert ">+20.0001</td></tr>" in page
