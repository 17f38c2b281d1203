"""Counter-based random streams: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, "Parallel Random Numbers", 2011).

A draw is a pure function of the cell's key and of four coordinates, which make up the counter:

- the replicate, below 2**40;
- the channel, below 2**32, which keeps apart the parts of one replicate (designs, stresses, measurement error);
- the index, below 2**32, which numbers the draws in a channel;
- the attempt, below 2**24, for rejection samplers.

So any replicate can be drawn alone, on any worker, in any order. Never use one channel and index for two draws.
"""

from typing import TypeAlias

from simrel_kernels.jit import inline
from simrel_kernels.lanes import Reals, Words, from_bits, lane_numbers

Stream: TypeAlias = tuple[int, Words, int]  # key, each lane's replicate, channel

_LOW = 0xFFFFFFFF


@inline
def philox(c0: Words, c1: Words, c2: Words, c3: Words, key: int) -> tuple[Words, Words, Words, Words]:
    """Ten rounds on four 32-bit words, each held in the low half of a lane. `key` holds both key words."""
    k0, k1 = key & _LOW, (key >> 32) & _LOW
    for _ in range(10):
        p = (c0 & _LOW) * 0xD2511F53
        q = (c2 & _LOW) * 0xCD9E8D57
        c0, c1, c2, c3 = (q >> 32) ^ c1 ^ k0, q, (p >> 32) ^ c3 ^ k1, p  # the high halves are masked on use
        k0, k1 = k0 + 0x9E3779B9, k1 + 0xBB67AE85
    return c0 & _LOW, c1 & _LOW, c2 & _LOW, c3 & _LOW


@inline
def open_stream(key: int, first_replicate: int) -> Stream:
    """Channel 0 of the LANES replicates that start at `first_replicate`."""
    return key, lane_numbers() + first_replicate, 0


@inline
def channel(stream: Stream, number: int) -> Stream:
    """The same replicates on another channel."""
    return stream[0], stream[1], number


@inline
def _open_unit_interval(high: Words, low: Words) -> Reals:
    return from_bits((high << 20) | (low >> 12) | 0x3FF0000000000000) - (1 - 2.0**-53)


@inline
def attempt_pair(stream: Stream, index: int, attempt: int) -> tuple[Reals, Reals]:
    """Two independent uniforms of 52 bits, strictly inside (0, 1)."""
    key, replicate, number = stream
    zero = replicate ^ replicate
    a, b, c, d = philox(replicate, (replicate >> 32) | (attempt << 8), zero | index, zero | number, key)
    return _open_unit_interval(a, b), _open_unit_interval(c, d)


@inline
def uniform_pair(stream: Stream, index: int) -> tuple[Reals, Reals]:
    return attempt_pair(stream, index, 0)
