"""The `pivot-table` kind: percentage points of location-scale pivots."""
