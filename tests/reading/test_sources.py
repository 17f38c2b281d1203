"""Data that are already in memory."""

import math

import numpy as np
import pandas as pd
import pytest

from simrel import InputError
from simrel.reading import read_life, read_table

COLUMNS = {"time": [1.125, 20.0, 300.0], "failed": [True, False, True]}


@pytest.mark.parametrize(
    "data",
    [
        COLUMNS,
        {name: np.array(values) for name, values in COLUMNS.items()},
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes(),
        pd.DataFrame(COLUMNS).set_index("time"),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pd.DataFrame(COLUMNS).to_records(index=False),
        pd.DataFrame({"Hours": COLUMNS["time"], "state": pd.Categorical(["F", "S", "F"])}, index=[7, 3, 5]),
        [1.125, "20+", 300],
        [(1.125, "F"), (20, "S"), (300, "F")],
    ],
)
def test_every_container_gives_the_same_records(data):
    records = read_life(data)
    assert (records.lower.tolist(), records.upper.tolist()) == ([1.125, 20, 300], [1.125, math.inf, 300])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no rows"),
        (None, "must be a file's path"),
        ({"time": [1, 2], "failed": [1]}, "time has 2, failed has 1"),
        ([1, None, 3], "row 2: time is empty"),
        (np.array([1, np.nan]), "row 2: time is empty"),
        (np.ma.array([1, 2], mask=[0, 1]), "row 2: time is empty"),
        (pd.Series([1, pd.NA], dtype="Int64"), "row 2: time is empty"),
        (pd.Series(pd.to_timedelta([1, 2], "h")), "row 1.*not a number"),
        ("absent.csv", "Cannot read absent.csv"),
    ],
)
def test_faulty_data_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_life(data)


def test_columns_are_found_by_role():
    table = read_table({"Temp (°C)": [85], "Lot": [7.0], "runTime": [3], "x": [1]}, {"time": "run time"})
    assert table.require("time").name == "runTime"
    assert table.require("stress").temperature_unit == "celsius"
    assert table.require("group", "lot").labels().tolist() == ["7"]
    assert table.find("count") is None
    assert [column.name for column in table.unused()] == ["x"]


def test_groups_keep_their_order_and_their_rows():
    groups = read_life({"time": [1, 2, 3], "design": ["b", "a", "b"], "count": [1, 5, 2]}).by_group()
    assert {name: (part.units, part.index.tolist()) for name, part in groups.items()} == {
        "b": (3, [0, 2]),
        "a": (5, [1]),
    }
    assert list(groups) == ["b", "a"]
