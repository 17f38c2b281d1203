"""A file gives the same records however it was saved, or a message that names the cause."""

import codecs
import contextlib
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

import simrel
from simrel import InputError
from simrel.reading import options, read_life, read_table

CLEAN = (
    "time,status,count,design\n1298.5,Failed,1,Süd\n90.25,Failed,2,Süd\n5000,Censored,30,Nord\n581.125,Failed,1,Nord\n"
)
RECORDS = [
    (1298.5, 1298.5, 1, "Süd"),
    (90.25, 90.25, 2, "Süd"),
    (5000, math.inf, 30, "Nord"),
    (581.125, 581.125, 1, "Nord"),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


def saved(contents):
    path = Path("data.csv")
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


def rows(records):
    return list(zip(records.lower, records.upper, records.count, records.group, strict=True))


def with_status(name, failed, censored):
    return CLEAN.replace("Failed", failed).replace("Censored", censored).replace("status", name)


FORMS = {
    "clean": CLEAN,
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1298", "1.298").replace("5000", "5.000"),
    "thousands spaces": EUROPEAN.replace("1298", "1\u00a0298"),
    "thousands commas": CLEAN.replace("1298.5", '"1,298.5"').replace("5000", '"5,000"'),
    "separator line": f"sep=;\n{EUROPEAN}",
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": EUROPEAN.replace(";", " "),
    "blanks in a name": CLEAN.replace(",", "   ").replace("time", "Time to failure (h)"),
    "unit after a blank": CLEAN.replace(",", " ").replace("time", "time [h]"),
    "doubled tabs": CLEAN.replace("Failed,", "Failed,,").replace("status,", "status,,").replace(",", "\t"),
    "title": f"Life test 7, rig 2\n\n{CLEAN}",
    "padded title": f"Life test,,,\nDate,2024-03-01,,\nUnits,34,,\n,,,\n{CLEAN}",
    "title above blanks": f"Results of the test\n{CLEAN.replace(',', ' ')}",
    "comments": f'# rig 2; time, in "hours\n# 34 units\n{HEADER}\n# day 1\n{BODY}# end\n',
    "header in a comment": f"# {CLEAN.replace(',', ' ')}",
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "letter case": CLEAN.replace(HEADER, HEADER.upper()).replace("Failed", "FAILED").replace("Censored", "censored"),
    "letter case of a name": CLEAN.replace("2,Süd", "2,SU\u0308D"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "row of units": f"{HEADER}\n(h),-,-,-\n{BODY}",
    "totals": f"{CLEAN}Total,,34,\n",
    "two files joined": CLEAN.replace("5000", f"{HEADER}\n5000"),
    "row numbers from R": "".join(f"{n or ''} {line}\n" for n, line in enumerate(CLEAN.split())).replace(",", " "),
    "title that starts with a number": f"2024 trial on rig 2\n{CLEAN.replace(',', ' ')}",
    "markdown": "".join(f"|{line}|\n" for line in f"{HEADER} ---,---,---,--- {BODY}".replace(",", "|").split()),
    "F/S": with_status("status", "F", "S"),
    "F/C": with_status("code", "f", "c"),
    "suspended": with_status("State", "Failure", "Suspended"),
    "failed yes/no": with_status("Failed?", "Yes", "no"),
    "censored yes/no": with_status("censored", "N", "Y"),
    "event 1/0": with_status("event", "1", "0"),
    "status 1.0/0.0": with_status("status", "1.0", "0.0"),
    "suspended 0/1": with_status("Suspended", "0", "1"),
    "T/F": with_status("failed", "T", "F"),
    "words beat the name": with_status("censored", "F", "C"),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_records(form):
    assert rows(read_life(saved(FORMS[form]))) == RECORDS


def test_skipped_rows_and_unused_columns_are_reported():
    text = " ".join(read_life(saved("Title\ntime,rig\n5,a\n# 6,b\n7,b\nTotal,12\n")).summary())
    for part in ("Not used: 'rig'", "above the data: row 1", "as comments: row 4", "as totals: row 6", "2 failed"):
        assert part in text
    assert "Skipped as empty: row 3." in read_life(saved("time\n5\n\n7\n")).summary()


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("17.88\n28.92\n", [17.88, 28.92]),
        ("Hours\n17,88\n28,92\n33\n", [17.88, 28.92, 33]),
        ("Bearing test\nTime to failure\n17.88\n33\n", [17.88, 33]),
        ("17.88,F\n28.92,S\n", [17.88, 28.92]),
        ("Title\n17.88 F\n28.92 S\n", [17.88, 28.92]),
        ("id,Cycles to failure\n1,50\n2,60\n", [50, 60]),
        ("rig,Failure (h)\n1,50\n2,60\n", [50, 60]),
        ("rig,Operating hours\n1,50\n2,60\n", [50, 60]),
        ("unit,time\n#1,5\n#2,6\n", [5, 6]),
        ("Laufzeit;Zustand\n1,5;F\n2;S\n", [1.5, 2]),
    ],
)
def test_files_with_few_clues(text, times):
    assert read_life(saved(text)).lower.tolist() == times


@pytest.mark.parametrize(
    ("text", "cause", "settled_by", "times"),
    [
        ("time;status\n1.250;F\n2.500;S\n", "row 2.*decimal=.point", {"decimal": "comma"}, [1250, math.inf]),
        ('time,status\n"1,250",F\n"2,500",S\n', "row 2.*decimal=.point", {"decimal": "point"}, [1250, math.inf]),
        ("17,88\n28,92\n", "delimiter=.comma. or decimal=.comma.", {"decimal": "comma"}, [17.88, 28.92]),
        ("time,censor\n5,1\n6,0\n", "'censor'.*failed=.?1.? or failed=.?0.?", {"failed": 0}, [math.inf, 6]),
        ("time,flag\n5,1\n6,0\n", "status=.flag.", {"status": "flag", "failed": 1}, [5, math.inf]),
        ("time,flag\n5,1\n6,0\n", "status=.?none.?", {"status": "none"}, [5, 6]),
        ("time,status (0=failed)\n5,1\n6,0\n", "failed=.0.", {"failed": 0}, [math.inf, 6]),
        ("time,status\n5,2\n6,1\n", "row 2.*`failed`", {"failed": 2}, [5, math.inf]),
        ("time,mode\n5,wear\n6,censored\n", "status=.mode.", {"status": "mode", "failed": "Wear"}, [5, math.inf]),
        ("hours,cycles\n5,50\n6,60\n", "'hours' and 'cycles'.*`time`", {"time": "CYCLES"}, [50, 60]),
        ("time,unit status\n5,2\n6,1\n7,1\n", "status=.unit status.", {"status": 2, "failed": 1}, [math.inf, 6, 7]),
        ("time,units\n5,h\n6,h\n", "row 2.*`count`", {"count": "none"}, [5, 6]),
        ("start,end,hours\n1,6,5\n2,8,6\n", "`time`, or with `lower`", {"time": "hours"}, [5, 6]),
        ("5 50\n6 60\n", "`time`", {"time": 2}, [50, 60]),
        ("time,failures\n5,2\n6,3\n", "'failures'.*`count`", {"count": "failures"}, [5, 6]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, cause, settled_by, times):
    with pytest.raises(InputError, match=cause):
        read_life(saved(text))
    assert read_life(saved(text), settled_by).upper.tolist() == times


@pytest.mark.parametrize(
    "cell", ["-3", "", "abc", "NaN", "inf", "1e999", "#N/A", "#DIV/0!", "1_000", "0", "12:30", "-"]
)
@pytest.mark.parametrize("row", [3, 5])
def test_a_bad_time_names_its_row(cell, row):
    lines = ["Title", "time,status", "5,F", "", "6,F", "7,Failed"]
    lines[row - 1] = f"{cell},Failed"
    with pytest.raises(InputError, match=f"data.csv, row {row}: time is"):
        read_life(saved("\n".join(lines)))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("", "is empty"),
        ("time,status\n", "no rows of data"),
        ("time,status\n5,F\n6,5,F\n7,F\n", "row 3 has 3 cells"),
        ("time status count\n5 F 1\n6 2\n7 F 1\n", "row 3 has 2 of"),
        ('time,note\n5,"open\n6,b\n7,c\n', "row 2 opens a quotation mark"),
        ("time,status\n5,F\n6,\n", "row 3: status is empty"),
        ("time,count\n5,1\n6,1.5\n", "row 3: count is '1.5'"),
        ("time,count\n5,0\n", "every count is 0"),
        ("time,status\n5+,F\n", "row 2.*censored time"),
        ("time;status\n1,5;F\n2.5;F\n", "row 3: time is '2.5'"),
        ("lower,upper\n5,6\n9,7\n", "row 3: upper is '7', which is before lower"),
        ("lower,upper,status\n5,6,right\n", "row 2: upper"),
        ("Laufzeit,Zustand\nabc,F\n5,F\n6,S\n", "row 2: Laufzeit is 'abc'"),
        ("id,found\n1,2024-03-01\n2,2024-03-05\n", "row 2: found is '2024-03-01'"),
        ("time,status\n5 h,F\n6 h,S\n", "row 2: time is '5 h'"),
        ("time,status\n1,5,F\n2,5,F\n3,5,S\n", "row 2 has 3 cells"),
        ("5\nabc\n6\n7\n", "row 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
    ],
)
def test_a_faulty_file_is_refused(contents, message):
    with pytest.raises(InputError, match=message):
        read_life(saved(contents))


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper\n0,5\n5,50\n60,60\n70,inf\n",
        "from,to\n,5\n5,50\n60,60\n70,\n",
        "Lower Upper Event\n5 5 Left\n5 50 Interval\n60 60 Fail\n70 70 Right\n",
        "start,end,status\n0,5,F\n5,50,F\n60,,F\n70,,S\n",
        "Last Inspected,State F or S,upper\n0,F,5\n5,F,50\n60,F,60\n70,S,70\n",
    ],
)
def test_interval_forms(text):
    records = read_life(saved(text))
    assert (records.lower.tolist(), records.upper.tolist()) == ([0, 5, 60, 70], [5, 50, 60, math.inf])
    with pytest.raises(InputError, match="row 2 gives an interval"):
        records.exact_times("this rule")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save("data.xlsx")
    return "data.xlsx"


def test_a_workbook_gives_the_clean_records_and_its_own_row_numbers():
    lines = [[None, time, "F" if time == end else "S", *rest] for time, end, *rest in RECORDS]
    table = [[], [None, "Title"], [None, *HEADER.split(",")], *lines]
    assert rows(read_life(workbook(Notes=[["About"], ["Rig 2"]], Data=table))) == RECORDS
    with pytest.raises(InputError, match=r"\(sheet Data\), row 8: time is '-1'"):
        read_life(workbook(Data=[*table, [None, -1, "F", 1, "Süd"]]))
    both = workbook(Old=[["time"], [1.125], [2]], New=table)
    with pytest.raises(InputError, match=r"Old, New.*`sheet`"):
        read_life(both)
    assert read_life(both, {"sheet": "old"}).lower.tolist() == [1.125, 2]


def test_a_stray_cell_in_a_far_corner_is_refused_before_the_sheet_is_loaded():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ60000"] = "time", 1
    book.save("data.xlsx")
    with pytest.raises(InputError, match="reaches cell ZZ60000"):
        read_table("data.xlsx")


def test_a_header_may_hold_numbers():
    table = read_table(saved("Title\nunit,0,250,500\nA,0,1.5,2\nB,0,1,\n"))
    assert table.names == ["unit", "0", "250", "500"]
    np.testing.assert_array_equal(table.named("500").numbers(missing=True), [2, np.nan])


def test_a_plain_name_in_any_cell_marks_a_header_with_numbers():
    assert read_table(saved("heat,unit,0,1\nlow,a,1,2\nhigh,b,1,3\n")).names == ["heat", "unit", "0", "1"]
    assert read_life(saved("5,hours\n6,hours\n7,hours\n")).lower.tolist() == [5, 6, 7]


def test_size_limits():
    with Path("huge.csv").open("wb") as file:
        file.truncate(options.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_table("huge.csv")
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        read_table(saved("time\n" + "1\n" * 1_100_000))
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        read_table(np.ones(1_000_001))


@given(
    st.lists(st.tuples(st.floats(1e-9, 1e15), st.booleans()), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_times_come_back_exactly(units, marks, encoding):
    separator, decimal = marks
    lines = [f"{time:.17e}{separator}{int(failed)}".replace(".", decimal) for time, failed in units]
    records = read_life(saved("\n".join([f"time{separator}failed", *lines]).encode(encoding)))
    assert list(zip(records.lower, records.failed, strict=True)) == units


@given(
    st.lists(st.sampled_from([*',;\t \n\n\n"#-+|(', "time", "status", "lower", "upper", "1", "2.5", "F", "é", "\0"]))
)
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(InputError):
        records = read_life(saved("".join(pieces)))
        assert np.all((records.lower >= 0) & (records.lower <= records.upper))


@pytest.mark.parametrize("first", ["17.88*", "1O", "100 h"])
def test_a_mistyped_first_time_is_not_taken_for_a_header(first, tmp_path):
    (tmp_path / "lives.csv").write_text(f"{first}\n20\n30\n45\n")
    with pytest.raises(InputError, match="row 1"):
        simrel.fit("lives.csv")
