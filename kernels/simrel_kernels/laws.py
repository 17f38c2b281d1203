"""The codes by which kernels know the law of e in ln T = location + spread * e."""

EXTREME_VALUE, NORMAL, TABULATED, LOGISTIC = range(4)
# A tabulated law gives e on an even grid of the log cumulative hazard.
TABLE_START, TABLE_STEP, TABLE_SIZE = -50.0, 1 / 64, 56 * 64
