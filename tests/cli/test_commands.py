import csv
import io
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import simrel
from simrel.cli.options import parse_settings, parse_sizes
from tests.support import command

SMALL = ("table", "zu", "--units", "10,20", "--replicates", "20000")


def test_the_bare_table_is_the_published_one_and_writes_nothing(tmp_path):
    lines = command("table", "zu").out.splitlines()
    assert "ρ = 0.01 (--rho 0 gives the classical pivot)" in lines
    assert lines[2].split() == ["n", "0.005", "0.025", "0.05", "0.95", "0.975", "0.995"]
    assert [line.split()[0] for line in lines[4:35]] == [str(units) for units in range(15, 46)]
    assert not list(tmp_path.iterdir())


def test_no_digit_is_printed_beyond_the_error():
    printed = command(*SMALL).out.splitlines()[4].split()[1:]
    for text, metric in zip(printed, command(*SMALL, "--json").json["cells"][0]["metrics"], strict=True):
        last_place = 10.0 ** -len(text.partition(".")[2])
        assert 0.95 * last_place <= metric["se"] < 9.5 * last_place
        assert abs(float(text) - metric["estimate"]) <= last_place / 2


def test_json_has_the_documented_shape():
    result = command(*SMALL, "--json", "--probabilities", "0.05", "0.95", "--check").json
    assert list(result) == ["kind", "seed", "complete", "cells"]
    cell = result["cells"][0]
    assert (cell["params"], cell["plan"], cell["verdict"], cell["failed"]) == (
        {"plan.units": 10},
        {"units": 10},
        None,
        0,
    )
    assert [list(metric) for metric in cell["metrics"]] == [
        ["name", "probability", "estimate", "se", "low", "high"]
    ] * 2


def test_exports():
    stored = command(*SMALL, "-o", "out.h5", "--json").json
    rows = list(csv.DictReader(io.StringIO(command("export", "out.h5").out)))
    assert [float(row["estimate"]) for row in rows] == [
        m["estimate"] for cell in stored["cells"] for m in cell["metrics"]
    ]
    assert "| n | 0.005 |" in command("export", "out.h5", "--format", "markdown").out
    assert command("export", "out.h5", "-o", "out.tex").status == 0
    assert r"\begin{tabular}{lrrrrrr}" in Path("out.tex").read_text()
    assert "--overwrite" in command("export", "out.h5", "-o", "out.tex").err
    assert "being read" in command("export", "out.h5", "-o", "out.h5", "--format", "csv", "--overwrite").err
    frame = simrel.load("out.h5").to_frame()
    assert frame["estimate"].tolist() == [float(row["estimate"]) for row in rows]


def test_an_example_can_be_copied_and_run():
    assert "zu-table" in command("examples").out
    Path("mine.toml").write_text(command("examples", "zu-table").out)
    options = ("--set", "plan.units=9", "--replicates", 3000, "--json")
    assert command("run", "mine.toml", *options).json == command("run", "zu-table", *options).json


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("table zq", "'zu', 'zb' or 'zp'"),
        ("table zu --units 45..15", "empty range"),
        ("table zu --units 2..999999999", "over the limit"),
        ("table zu --units 10-12", "two dots"),
        ("table zu -o table.csv", "End it in .h5"),
        ("sample weibull-type2-study -o data.xlsx", ".csv or .tsv"),
        ("table zu --units ten", "--units must be a whole number"),
        ("table zu --units 10 20", "commas"),
        ("table zu --probabilities 5%", "--probabilities must be numbers"),
        ("table zu --rho nan", "finite"),
        ("table zb --rho 0.1", "only to the Weibull pivot zu"),
        ("table zb --method conditional", 'Use "counting"'),
        ("table zu --target-se 0", "greater than 0"),
        ("table zu --jobs 0", "jobs must be"),
        ("table zu --backend dask", "--scheduler"),
        ("table zu --set units", "KEY=VALUE"),
        ("run zu-tabel", "Did you mean 'zu-table'?"),
        ("run missing.toml", "no file or shipped example named missing.toml"),
        ("run .", "Cannot read"),
        ("show missing.h5", "Cannot read missing.h5"),
        ("plan zu-table", "nothing to plan"),
        ("sample zu-table", "needs one cell"),
        ("examples nothing", "no shipped example"),
        ("reproduce nobody", "no audit named"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(arguments, message, tmp_path):
    finished = command(*arguments.split())
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert not list(tmp_path.iterdir())


@given(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 5)), min_size=1, max_size=4))
def test_sizes_are_parsed(spans):
    text = ",".join(f"{start}..{start + more}" if more else str(start) for start, more in spans)
    assert parse_sizes("--units", text) == [size for start, more in spans for size in range(start, start + more + 1)]


def test_settings_are_toml_or_text():
    settings = ["a.b=3", "c = [1, 2.5]", "d=type-2", 'e="7"', "f="]
    assert parse_settings(settings) == {"a.b": 3, "c": [1, 2.5], "d": "type-2", "e": "7", "f": None}


def test_help_is_light_and_fits_80_columns():
    program = "import sys, simrel.cli; print(*{'numpy', 'numba', 'pydantic', 'h5py', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
    from simrel.cli import COMMANDS

    for function in COMMANDS:
        assert max(map(len, command(function.__name__, "--help").out.splitlines())) <= 80


def test_a_terminal_without_utf8_gets_ascii_and_a_progress_bar():
    ours, theirs = pty.openpty()
    environment = {**os.environ, "PYTHONIOENCODING": "ascii", "NO_COLOR": "1", "TERM": "xterm"}
    line = [sys.executable, "-m", "simrel", *SMALL]
    done = subprocess.run(line, env=environment, stdout=subprocess.PIPE, stderr=theirs, check=True)
    assert "rho = 0.01" in done.stdout.decode("ascii")
    assert " left" in os.read(ours, 2**16).decode("ascii")
    for descriptor in (ours, theirs):
        os.close(descriptor)
