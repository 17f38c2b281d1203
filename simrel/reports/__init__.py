"""Results as terminal text, exported tables, plots and HTML pages."""
