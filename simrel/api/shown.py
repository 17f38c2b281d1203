"""What every kind of result can do: print itself, plot itself, and become a data frame or a page."""

import abc
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simrel.errors import InputError, suggestion
from simrel.views import Chart, Page

if TYPE_CHECKING:
    import os

    from matplotlib.figure import Figure


class Shown(abc.ABC):
    @abc.abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            With JSON's types only, and None for NaN.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> result.to_dict()["kind"]
        'pivot-table'
        """

    @abc.abstractmethod
    def _page(self) -> Page: ...

    @abc.abstractmethod
    def _records(self) -> list[dict[str, Any]]:
        """One flat dictionary for each row of `to_frame`."""

    def _charts(self) -> list[Chart]:
        return []

    def to_frame(self) -> Any:
        """The figures, one to a row.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        ImportError
            pandas is not installed.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> len(result.to_frame())
        6
        """
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame() needs pandas: pip install pandas") from None
        return pd.DataFrame(self._records())

    def export(self, form: str = "csv") -> str:
        """The result as text for another program.

        Parameters
        ----------
        form : {"csv", "markdown", "latex"}
            CSV has every digit. The others have the tables that are printed.

        Returns
        -------
        str

        Raises
        ------
        InputError
            The form is unknown.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> result.export("markdown").splitlines()[0]
        '# Pivot table'
        """
        from simrel.reports import export

        if form == "csv":
            return export.records_csv(self._records())
        if form not in ("markdown", "latex"):
            raise InputError(f"The format {form!r} is unknown. {suggestion(form, ('csv', 'markdown', 'latex'))}")
        return getattr(export, form)(self._page())

    def plot(self) -> "Figure":
        """Draw the result.

        Returns
        -------
        matplotlib.figure.Figure
            With a panel for each chart. Save it with its ``savefig``.

        Raises
        ------
        InputError
            There is nothing to draw.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> len(result.plot().axes)
        1
        """
        from simrel.reports.plots import figure_of

        return figure_of(self._charts())

    def report(self, path: "str | os.PathLike[str]", *, overwrite: bool = False) -> None:
        """Write one self-contained HTML page.

        Parameters
        ----------
        path : str or path
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            The file exists, or cannot be written.

        Examples
        --------
        >>> result = simrel.pivot_table(units=25, replicates=20_000)
        >>> result.report("table.html")
        """
        from simrel.files import write_text
        from simrel.reports.html import whole_page

        facts = getattr(self, "provenance", None), getattr(self, "scenario", None)
        write_text(Path(path), whole_page(self._page(), self._charts(), *facts), overwrite=overwrite)

    def __str__(self) -> str:
        from simrel.reports.terminal import as_text

        return as_text(self._page(), width=100)

    def _repr_html_(self) -> str:
        from simrel.reports.html import fragment

        return fragment(self._page())
