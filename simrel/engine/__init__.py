"""The engine: sweep, cells, blocks, workers, merge, store. It knows no reliability model."""
