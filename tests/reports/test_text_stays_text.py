import csv
import html
import io
import os
import shutil
import subprocess

import pytest
from hypothesis import given, strategies as st
from rich.cells import cell_len

import simrel
from simrel.reports import export, plots, terminal
from simrel.reports.html import whole_page
from simrel.views import Chart, Mark, Page, Series, Table, rounded, with_error

NAME = "<script>document.title='run'</script> $\\frac{$ & 50% [red]_|\x1b[31m"
PAGE = Page(NAME, [NAME], [Table(NAME, [NAME, "b"], [[NAME, "1"]], [NAME])], [NAME])
CHART = Chart(
    NAME, NAME, NAME, [Series(NAME, [NAME, "b"], [1, 2], style="points")], [Mark(NAME, y=1)], y_ticks=[(1, NAME)]
)


def test_html():
    page = whole_page(PAGE, [CHART], {NAME: NAME}, {"name": NAME})
    assert "<script" not in page
    assert html.unescape(page).count("<script>document.title='run'</script>") >= 8


def test_terminal_markdown_and_latex():
    text = terminal.as_text(PAGE, width=200)
    assert "\x1b" not in text
    assert r"[red]_|\x1b[31m" in text
    assert r"\<script\>" in export.markdown(PAGE)
    assert r"\$\textbackslash{}frac\{\$ \& 50\% {[}red{]}\_$|$" in export.latex(PAGE)


def test_a_plot_reads_no_formula():
    figure = plots.figure_of([CHART])
    figure.savefig(io.BytesIO(), format="png")
    assert r"\$\frac{\$" in figure.axes[0].get_legend().get_texts()[0].get_text()


def test_csv_holds_no_formula_and_keeps_negative_numbers():
    text = export.csv_text(["=1+1", "b"], [["@SUM(A1)", -1.5], [" +cmd", 'a,"b"'], ["-2+3", None]])
    assert list(csv.reader(io.StringIO(text))) == [
        ["'=1+1", "b"],
        ["'@SUM(A1)", "-1.5"],
        ["' +cmd", 'a,"b"'],
        ["'-2+3", ""],
    ]


@given(st.lists(st.lists(st.text("ab 1.漢", max_size=60), min_size=5, max_size=5), min_size=2, max_size=4))
def test_any_table_fits_80_columns_and_loses_nothing(grid):
    text = terminal.as_text(Page("", [], [Table("", grid[0], grid[1:], stub=0)]), width=80)
    assert all(cell_len(line) <= 80 for line in text.splitlines())
    assert all(text.count(symbol) == str(grid).count(symbol) for symbol in "ab1漢")


def test_figures_are_rounded_by_their_error():
    assert [rounded(-0.367512, se) for se in (0.0001, 0.00096, 0.3, 2.0)] == ["-0.3675", "-0.368", "-0.4", "0"]
    assert with_error(199_021.3, 312.0) == "199,000 ± 300"
    assert with_error(1.234e-12, 2e-14) == "1.23e-12 ± 2e-14"
    assert (with_error(26340.1, 0), with_error(float("nan"), 1)) == ("26,340.10", "-")


@pytest.mark.skipif(not shutil.which("chromium") and not os.environ.get("CI"), reason="Chromium is not installed")
def test_a_report_renders_in_a_browser(tmp_path):
    study = simrel.CustomStudy(lambda rng: rng.random(), {NAME: float})
    study.run(replicates=100, jobs=1).report("page.html")
    # A frame around the page looks into it, as the page itself may run no script.
    (tmp_path / "look.html").write_text(
        '<iframe src=page.html width=1000 onload="d = this.contentDocument; document.body.textContent = '
        "[d.title, d.scripts.length, d.images[0].naturalWidth > 500, d.querySelector('td').innerText, "
        "d.body.lastElementChild.innerText].join('~')\"></iframe>"
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--allow-file-access-from-files"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    line = ["chromium", *flags, "--dump-dom", (tmp_path / "look.html").as_uri()]
    seen = html.unescape(subprocess.run(line, capture_output=True, text=True, timeout=180, check=True).stdout)
    assert "Custom study~0~true~mean (<script>document.title='run'</script>" in seen
    assert "~Provenance" in seen


def test_a_wide_table_folds_and_splits_no_word():
    text = terminal.as_text(Page("", [], [Table("", ["run", *["resin"] * 20], [["1", *["medium"] * 20]])]), width=80)
    assert (text.count("medium"), text.count("run")) == (20, 3)
