"""The `robust-design` kind: how often each procedure finds the best setting of an experiment."""
