"""One module or folder for each scenario kind."""
