"""Runs each page's `console` and `python` blocks, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import simrel
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_line(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "simrel", line
    redirected = ">" in arguments
    finished = command(*(arguments[:-2] if redirected else arguments))
    assert finished.status == 0, f"{line}\n{finished.err}"
    if redirected:
        Path(arguments[-1]).write_text(finished.out, encoding="utf-8")
    return finished.out


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name)
def test_a_page_works_as_written(page):
    scope = {"__name__": "page"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(code, scope)
            continue
        for step in re.split(r"^\$ ", code.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            line, _, shown = step.partition("\n")
            printed = run_line(line)
            if page.name in ("README.md", "walkthrough.md"):  # these show real output, perhaps with lines left out
                assert set(shown.split()) - {"..."} <= set(printed.split()), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_is_complete():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []
    reference = text_of(ROOT / "docs/api.md")
    assert [name for name in simrel.__all__ if not re.search(rf"`(simrel\.)?{name}\b", reference)] == []
