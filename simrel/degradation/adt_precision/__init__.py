"""The `adt-precision` kind: how precisely an accelerated degradation test estimates life at the use stress."""
