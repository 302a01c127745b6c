"""From the outages of units in a stretch of time to the states that the runs pass through.

Short rows of whole numbers sort several times quicker than anything else. So the times go into a
table with a row for each run, rounded to leave their last bits for their positions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.simulation.draws import Flags, Floats, Places


class Outages(NamedTuple):
    """In no order. An end that is outside the stretch is infinite."""

    runs: Places
    slots: Places  # 0, 1, ... within each run
    units: Places
    begun: Floats
    ended: Floats


def without_lone(outages: Outages, needed: Flags, since: float, until: float) -> Outages:
    """Drops those that are not `needed`, end in the stretch and meet no other of their run.

    Rounding can only make more of them meet.
    """
    if not (size := len(outages.runs)) or until == since:
        return outages
    low = size.bit_length()
    bits = (63 - low) // 2
    last = 2**bits - 1

    def rounded(times: Floats) -> Places:
        return ((np.minimum(times, until) - since) / (until - since) * last).astype(np.intp)

    keys = (rounded(outages.begun) << bits | rounded(outages.ended)) << low | np.arange(size)
    # Each row ends in padding, which an outage that lasts past the stretch meets.
    table = np.full((outages.runs.max() + 1, outages.slots.max() + 2), 2 ** (2 * bits + low) - 1)
    table.reshape(-1)[outages.runs * table.shape[1] + outages.slots] = keys
    table.sort(axis=1)
    reach = np.maximum.accumulate(table >> low & last, axis=1)
    meets = table[:, 1:] >> bits + low <= reach[:, :-1]
    meets[:, 1:] |= meets[:, :-1].copy()
    positions = table[:, :-1] & 2**low - 1
    meets |= needed.take(positions, mode="clip")
    kept = positions[meets & (positions < size)]

    runs, _, *rest = (x[kept] for x in outages)
    counts = np.bincount(runs)
    return Outages(runs, np.arange(len(kept)) - (counts.cumsum() - counts)[runs], *rest)


def in_order(outages: Outages, runs: int, width: int, since: float) -> tuple[Places, Floats]:
    """The events' units and times, by run and time. A run opens with one of the unit `width`."""
    size, length = len(outages.runs), 2 * outages.slots.max(initial=-1) + 3
    units = np.concatenate([outages.units, outages.units, np.full(runs, width)])
    times = np.concatenate([outages.begun, outages.ended, np.full(runs, since)])
    low, never = 2 ** len(times).bit_length() - 1, np.float64(np.inf).view(np.int64)
    keys = times.view(np.int64) & ~low | np.arange(len(times))
    table, places = np.full((runs, length), never), outages.runs * length + 2 * outages.slots
    flat = table.reshape(-1)
    table[:, 0], flat[1:][places], flat[2:][places] = keys[-runs:], keys[:size], keys[size:-runs]
    table[:, 1:].sort(axis=1)
    order = table[table < never] & low
    units, times = units[order], times[order]
    if ((times[1:] < times[:-1]) & (units[1:] < width)).any():  # the rounding has mixed some up
        order = np.lexsort((times, (units == width).cumsum()))
        return units[order], times[order]
    return units, times


def states(rows: int, columns: int, *flips: tuple[Places, Places]) -> NDArray[np.uint8]:
    """A table whose rows start from 0 and flip at these distinct places, 64 columns at once."""
    words = np.zeros((rows, columns // 64 + 1), "<i8")
    for row, column in flips:
        np.add.at(words.reshape(-1), row * words.shape[1] + (column >> 6), 1 << (column & 63))
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << shift
    words[:, 1:] ^= np.bitwise_xor.accumulate(words[:, :-1] >> 63, axis=1)
    return np.unpackbits(words.view(np.uint8), axis=1, count=columns, bitorder="little")
