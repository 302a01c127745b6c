"""Which designs no other beats on every count."""

from __future__ import annotations

from collections.abc import Iterable

import moocore
import numpy as np
from numpy.typing import NDArray

_BLOCK = 500


def undominated(columns: Iterable[NDArray[np.generic]]) -> NDArray[np.intp]:
    """Their positions; less is better, and of equals the first stays.

    The columns may hold numbers of any size, since only their ranks are compared. With many
    columns and rows a full check would cost more than it saves, so some dominated rows stay.
    """
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
    blocks = [np.arange(len(ranks))]
    if ranks.shape[1] > 4 and len(ranks) > 20 * _BLOCK:
        blocks = np.array_split(np.lexsort(ranks.T), len(ranks) // _BLOCK)
    return np.concatenate([x[moocore.is_nondominated(ranks[x].astype(float))] for x in blocks])
