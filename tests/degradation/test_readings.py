from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

from simrel.degradation.readings import read_paths
from simrel.errors import InputError
from tests.support import shared_data

EXPECTED = {"a": ([0, 10, 25], [1, 2, 4]), "b": ([0, 25], [1.5, 5])}


def read(text, **options):
    Path("data.csv").write_text(text.replace(" / ", "\n"))
    return read_paths("data.csv", options)


def as_lists(readings):
    return {path.name: (path.times.tolist(), path.values.tolist()) for path in readings.paths}


@pytest.mark.parametrize(
    "text",
    [
        "unit,time,value / a,0,1 / a,10,2 / a,25,4 / b,0,1.5 / b,10,NA / b,25,5",
        "Crack,Plate,Hours / 4,a,25 / 1.5,b,0 / 1,a,0 / 5,b,25 / ,b, / 2,a,10",
        "unit,0,10,25 / a,1,2,4 / b,1.5,,5",
        "lamp,t25,t0,t10 / a,4,1,2 / b,5,1.5,",
        "unit;0 h;10 h;25,0 h / a;1;2;4 / b;1,5;;5",
        "hours,a,b / 0,1,1.5 / 10,2, / 25,4,5",
    ],
)
def test_every_layout_gives_the_same_paths(text):
    readings = read(text)
    assert as_lists(readings) == EXPECTED
    assert readings.missing == 1
    assert "Not used" not in readings.summary()[0]


def test_numbered_units_beside_a_time_column_are_not_times():
    assert list(as_lists(read("time,101,102 / 0,1,2 / 5,3,4 / 9,5,6"))) == ["101", "102"]


def test_units_may_be_numbered_afresh_at_each_stress():
    readings = read("unit,temp_c,0,5 / 1,80,1,2 / 1,120,1,3 / 2,120,1,4")
    assert [(path.name, path.stress) for path in readings.paths] == [
        ("1 (temp_c 80)", 80),
        ("1 (temp_c 120)", 120),
        ("2", 120),
    ]
    assert readings.stress_unit == "celsius"


def test_a_reading_named_like_a_stress_is_the_value():
    readings = read("unit,design,hours,voltage / 1,x,0,9 / 1,x,1,8 / 2,y,0,9 / 2,y,1,7")
    assert (readings.value_name, readings.rising, list(readings.by_group())) == ("voltage", False, ["x", "y"])


@given(st.permutations(range(6)))
def test_the_order_of_the_rows_does_not_matter(order):
    columns = {"unit": np.array([*"aaabbb"]), "time": np.array([0, 10, 25] * 2), "y": np.r_[1, 2, 4, 1.5, np.nan, 5]}
    assert as_lists(read_paths({name: values[order] for name, values in columns.items()})) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,time,value / a,0,1 / a,1,2 / b,0,1", "row 4: unit b has only one reading"),
        ("unit,time,value / a,0,1 / a,1,2 / a,1,3", "row 4: unit a has two readings at time 1"),
        ("unit,0,1 / a,1,2 / b,,", "row 3: unit b has no readings"),
        ("unit,time,value / a,0,1 / a,,2", "row 3: time is empty, but the row has a reading"),
        ("unit,time,value / a,-1,1 / a,1,2", "cannot be negative"),
        ("unit,time,value,stress / a,0,1,5 / a,1,2,5 / a,2,3,9 / a,3,4,9", "unit a changes its stress at time 2"),
        ("0,1,2 / 0,2,4 / 0,3,6", "give header=.?1.?"),
        ("unit,1 h,2 days / a,1,2 / b,1,2", "different units"),
        ("unit,time,p,q / a,0,1,2 / a,1,2,3", "Name it with `value`"),
        ("time,value / 0,1 / 1,2 / 0,3 / 1,4", "Name it with `unit`"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "units", "value", "stresses"),
    [
        ("GaAsLaser.txt", 15, "Increase", {None}),
        ("Resistor.txt", 29, "Percent", {83, 133, 173}),
        ("AlloyA.txt", 21, "Inches", {None}),
        ("wiper_switch.csv", 32, "voltage_drop", {None}),
    ],
)
def test_public_files_are_read_as_they_are(name, units, value, stresses):
    readings = read_paths(shared_data(name))
    assert (len(readings.paths), readings.value_name) == (units, value)
    assert {path.stress for path in readings.paths} == stresses
