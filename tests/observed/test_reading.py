import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import altlib
from altlib import DataError, DoubtfulResult
from altlib.observed.reading import _sources

CLEAN = "hours,failed,temp °C\n408,1,190\n1344.5,1,190\n1680,0,170\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
COLUMNS = {"time": "hours", "status": "failed", "stress": "temp °C"}
ROWS = [[408, 1, 190], [1344.5, 1, 190], [1680, 0, 170]]


def read(content, **options):
    raw = content.encode() if isinstance(content, str) else content
    return altlib.read(io.BytesIO(raw), **(options or COLUMNS))


def rows(data):
    return np.column_stack([data.time, data.status, data.stress]).tolist()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(file)
    return file.getvalue()


def with_units(row):
    return CLEAN.replace("C\n", f"C\n{row}\n")


SAME = {
    **{
        name: CLEAN.encode(name)
        for name in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp850",
            "cp949",
        )
    },
    "stray byte": CLEAN.replace("C\n", "C,note\n").encode().replace(b"170", b"170,caf\xe9"),
    "NUL in a note": CLEAN.replace("C\n", "C,note\n").replace("170", "170,a\0"),
    "decimal commas": EUROPEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "titles": '"Oven 2, the 5" one\nhours of testing;;\n\n' + CLEAN,
    "units": with_units("(h),,°C"),
    "units with a legend": with_units("h,1=yes,deg C"),
    "dashes for units": with_units("-,,-"),
    "empty rows and columns": "\n".join(f",{line},,\n,,,,," for line in CLEAN.splitlines()),
    "header case": CLEAN.replace("hours,failed,temp °C", " HOURS , Failed,Temp\xa0 °c"),
    "thousands commas": CLEAN.replace("1344.5", '"1,344.5"').replace("1680", '"1,680"'),
    "thousands points": EUROPEAN.replace("1344", "1.344").replace("1680", "1.680"),
    "thousands spaces": EUROPEAN.replace("1344", "1\u202f344").replace("1680", "1 680"),
    "full-width digits": CLEAN.replace("408", "４０８"),
    "workbook": workbook(
        notes=[["none"]], data=[["Oven 2"], [], ["Hours", "Failed", "Temp °C"], ["h"], *ROWS]
    ),
    "workbook of text": workbook(
        data=[list(COLUMNS.values()), ["408", True, 190], ["1344,5", "yes", 190], ROWS[2]]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it(name):
    assert rows(read(SAME[name])) == ROWS


def test_paths_text_files_and_frames(tmp_path):
    (path := tmp_path / "test.csv").write_text(CLEAN, encoding="utf-8")
    frame = pd.read_csv(path)
    for source in (
        path,
        str(path),
        io.StringIO(CLEAN),
        frame,
        frame.astype(str),
        frame.convert_dtypes(),
    ):
        assert rows(altlib.read(source, **COLUMNS)) == ROWS
    assert altlib.read(frame, **COLUMNS).stress_names == ("temp °C",)


@pytest.mark.parametrize(
    "failed, running",
    [
        ("1.0", "0.0"),
        ("Failed", "censored"),
        ("failure", "Right-censored"),
        ("F", "S"),
        ("yes", "NO"),
        ("TRUE", "false"),
        ("T", "F"),
    ],
)
def test_status_words(failed, running):
    text = f"t,result\n1,{failed}\n2,{running}\n"
    assert read(text, time="t", status="result").status.tolist() == [1, 0]


def test_marks_and_censoring_columns():
    assert read("t\n1\n2*\n3 +\n", time="t").status.tolist() == [1, 0, 0]
    assert read("t,Censored\n1,0\n2,1\n", time="t", censored="censored").status.tolist() == [1, 0]
    assert read("t,cens\n1,failed\n2,suspended\n", time="t", censored="cens").status.tolist() == [
        1,
        0,
    ]
    name = "status (1=failed; 0=censored)"
    assert read(f"t,{name}\n1,1\n2,0\n", time="t", status=name).status.tolist() == [1, 0]


def test_intervals_and_counts():
    data = read("from,to,n\n0,5,2\n5,9,3\n9,,4\n", time="from", upper="to", count="n")
    assert data.upper.tolist() == [5, 9, np.inf] and (data.units, data.failures) == (9, 5)


@pytest.mark.parametrize(
    "cells, options, times",
    [
        ("1,234 2,5", {}, [1.234, 2.5]),
        ("1,234 1,234,567", {}, [1234, 1234567]),
        ("0,123 1,234", {}, [0.123, 1.234]),
        ("1,234", {"decimal": "."}, [1234]),
        ("1,234", {"decimal": ","}, [1.234]),
        ("1,5E+03", {}, [1500]),
    ],
)
def test_the_decimal_mark_is_settled_by_evidence(cells, options, times):
    assert read("t\n" + cells.replace(" ", "\n"), time="t", **options).time.tolist() == times


@given(st.lists(st.floats(1e-9, 1e15), min_size=1, max_size=8))
def test_any_time_survives_the_round_trip(times):
    assert read("t,x\n" + "".join(f"{t!r},1\n" for t in times), time="t").time.tolist() == times


@pytest.mark.parametrize(
    "cell", ["", "n/a", "#DIV/0!", "about 245", "NaN", "inf", "1e999", "-3", "0", "1_0", "12:30"]
)
@pytest.mark.parametrize("line, old", [(4, "408"), (5, "1344.5")])
def test_an_unreadable_cell_is_named(cell, line, old):
    with pytest.raises(
        DataError, match=f"Line {line}, column 'hours': {repr(cell) if cell else 'the empty cell'}"
    ):
        read("Title\n\n" + CLEAN.replace(old, cell))


@pytest.mark.parametrize(
    "content, options, message",
    [
        ('t,x\n"1,234",1\n', {}, "Line 2, column 't': '1,234' is ambiguous.*decimal="),
        ("t;x\n1.234;1\n", {}, "'1.234' is ambiguous"),
        ("t;x\n1.5;1\n2,5;1\n", {}, "Line 3.*'2,5' is not a number"),
        ("t,x\n1,234,1\n", {}, "Line 2 has 3 cells"),
        ('t,x\n1,"\n2,"\n3,a\n', {}, "Line 2.*quote"),
        ("t,s\n1,1\n2,2\n", {"status": "s"}, "Line 3, column 's': '2' is ambiguous"),
        ("t,s\n1,F\n2,F\n", {"status": "s"}, "'F' is ambiguous"),
        ("t,s\n1,1\n2,\n", {"status": "s"}, "Line 3.*not a status"),
        ("t,s\n1,1\n2,-1\n", {"status": "s"}, "'-1' is not a status"),
        ("t,s\n1*,1\n", {"status": "s"}, "marked as still running"),
        ("t,s\nh,failed\n1,failed\n", {"status": "s"}, "Line 2.*'h' is not a number"),
        ("t,is_censored\n1,1\n", {"status": "is censored"}, "failed=1 if.*running=1"),
        ("t,code (1=suspended)\n1,1\n", {"status": "code (1=suspended)"}, "running=1"),
        ("t,failed\n1,1\n", {"censored": "failed"}, "status='failed'"),
        ("t,u\n5,3\n", {"upper": "u"}, "comes before"),
        ("t,n\n5,1.5\n", {"count": "n"}, "not a count"),
        ("Title\nt,volts\n5,3\n", {"stress": "kv"}, "no column 'kv'.*'t', 'volts'"),
        ("t,t\n5,3\n", {}, "2 columns"),
        ("t,x\n", {}, "no rows"),
        ("", {}, "is empty"),
        (b"\xd0\xcf\x11\xe0", {}, "old .xls"),
        (b"PK\x03\x04 broken", {}, "workbook cannot be read"),
        (workbook(a=[["t"], [1]], b=[["t"], [2]]), {}, "sheet="),
        (workbook(a=[["t", "u"], [1, "=A2*2"]]), {"upper": "u"}, "Line 2, column 'u': '=A2"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_doubtful_file_is_refused(content, options, message):
    with pytest.raises(DataError, match=message):
        read(content, time="t", **options)


def test_a_frame_names_the_row_by_its_label():
    with pytest.raises(DataError, match="Row b, column 't': the empty cell"):
        altlib.read(pd.DataFrame({"t": [1, np.nan], "x": [1, 2]}, ["a", "b"]), time="t")


def test_an_overlooked_status_column_warns():
    with pytest.warns(DoubtfulResult, match="'failed' was not asked for"):
        read(CLEAN, time="hours")


def test_the_size_limit_covers_an_unpacked_workbook(monkeypatch, tmp_path):
    monkeypatch.setattr(_sources, "SIZE_LIMIT", 100_000)
    packed = io.BytesIO(workbook(a=[["t"], [1]]))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", "0" * 200_000)
    with pytest.raises(DataError, match="unpacked workbook is over the size limit"):
        read(packed.getvalue(), time="t")
    (path := tmp_path / "long.csv").write_text("t\n" + "1\n" * 100_000, encoding="utf-8")
    for source in (path, io.BytesIO(path.read_bytes())):
        with pytest.raises(DataError, match="over the size limit"):
            altlib.read(source, time="t")


@pytest.mark.parametrize(
    "heading, below, role",
    [
        ("status (0=censored)", "", "status"),
        ("status (0 = failed)", "", "censored"),
        ("censored (1=yes)", "", "censored"),
        ("censored (0=no)", "", "censored"),
        ("not censored", "", "status"),
        ("uncensored", "", "status"),
        ("no failure", "", "censored"),
        ("runout", "", "censored"),
        ("passed", "", "censored"),
        ("status (1=ok)", "", "censored"),
        ("s", "1=suspended", "censored"),
    ],
)
def test_a_heading_that_says_what_one_means(heading, below, role):
    text = f"t,{heading}\nh,{below}\n5,1\n6,0\n"
    assert read(text, time="t", **{role: heading}).status[0] == (role == "status")
    wrong = "censored" if role == "status" else "status"
    with pytest.raises(DataError, match="failed=1 if 1 means failed, or failed=0"):
        read(text, time="t", **{wrong: heading})


@pytest.mark.parametrize(
    "content, message",
    [
        ("t\tv\n1.250\t10\n24\t20\n", "ambiguous"),
        ("t;v\n1,250;10\n24;20\n", "ambiguous"),
        ('t,v\n"1,250",10\n24*,20\n', "ambiguous"),
        ("t,v,id\n(lost),,7\n5,1,8\n", "Line 2"),
        ("t,v\n(n/a),n/a\n5,1\n", "Line 2"),
        (workbook(data=[["t", "v"], [5, 6], ["=A2*2", "=B2"], [7, 8]]), "Line 3.*A2"),
    ],
    ids=range(6),
)
def test_nothing_is_guessed_or_dropped(content, message):
    with pytest.raises(DataError, match=message):
        read(content, time="t", stress="v")


def test_another_column_settles_the_decimal_mark():
    assert read("t\tv\n1.250\t20.5\n24\t20\n", time="t", stress="v").time.tolist() == [1.25, 24]


def test_commas_group_thousands_in_a_comma_separated_file():
    assert read('t,v\n408,1\n"1,440",2\n', time="t", stress="v").time.tolist() == [408, 1440]
