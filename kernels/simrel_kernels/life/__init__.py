"""Kernels for censored life data: drawing it, and fitting y = location + slopes · x + scale * e.

y is the log time, or for normal lives the time. A batch holds one sample in each lane, as four arrays:

- points, shaped (groups, rows, 3 * LANES): y, the units that failed then, and those withdrawn then. Units that enter
  late are a negative withdrawal, which divides their likelihood by the reliability at that age;
- spans, likewise: the y of the start (-inf where there is none), the units that failed inside, and the y of the end;
- terms, shaped (cells, terms * LANES): the stress terms x that a cell's rows share;
- bounds, shaped (cells, 4): where each cell's points and spans start and stop.

A row with no units is padding. A `pooled` batch holds one long sample instead, dealt across the lanes of one group.
Under step stress the points hold times, and each row of `steps` has a step's start, term and offset.
"""
