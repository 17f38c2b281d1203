"""Kernels for censored life data: drawing it, and fitting ln T = location + slope * x + scale * e.

A batch of samples is two arrays, each shaped (groups, rows, 4 * LANES), with one sample in each lane:

- points: log time, stress term, units that failed then, units withdrawn then;
- spans: log start (-inf where there is none), stress term, units that failed inside, log end.

A row with no units is padding. A `pooled` batch holds one long sample instead, dealt across the lanes of one group.
"""
