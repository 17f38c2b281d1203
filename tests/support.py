"""Helpers that many tests share."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from simrel.cli import main

ROOT = Path(__file__).parents[1]


def shared_data(name):
    """A public data set that is kept beside the project, not in it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside this checkout")
    return path


def assert_within_error(metric, truth, *, truth_se=0.0, errors=4.0):
    allowed = errors * (metric.se**2 + truth_se**2) ** 0.5
    assert abs(metric.estimate - truth) <= allowed, f"{metric} is more than {errors} standard errors from {truth}"


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))


def command(*arguments):
    """Run `simrel` in this process, which saves its start-up time."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = mock.patch.object(sys, "argv", ["simrel", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Finished(status, out.getvalue(), err.getvalue())
