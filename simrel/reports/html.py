"""Pages as HTML: a fragment for notebooks, and one offline file for reports."""

import base64
import functools
import io
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from simrel._version import __version__
from simrel.engine.documents import toml_text
from simrel.reports.terminal import inert
from simrel.views import Chart, Page


@functools.cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simrel.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: inert(value) if type(value) is str else value,
    )
    return environment.get_template(name)


def fragment(page: Page) -> str:
    return _template("fragment.html").render(page=page)


def _picture(chart: Chart) -> str:
    from simrel.reports.plots import figure_of

    image = io.BytesIO()
    figure_of([chart]).savefig(image, format="png", dpi=150)
    return base64.b64encode(image.getvalue()).decode()


def whole_page(
    page: Page, charts: Sequence[Chart], provenance: Mapping[str, str] | None, scenario: Mapping[str, Any] | None
) -> str:
    return _template("report.html").render(
        page=page,
        pictures=[(chart.title, _picture(chart)) for chart in charts],
        provenance=provenance or {"simrel": __version__},
        scenario=toml_text(scenario) if scenario else "",
    )
