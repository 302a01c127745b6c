"""A model that is watched for its level: a leaf with more than two outcomes."""

from __future__ import annotations

from dataclasses import dataclass

from symrel.model.base import Model


@dataclass(frozen=True, init=False, eq=False)
class Watched(Model):
    """It counts as down while the level of `inner` is one of `levels`.

    A group's level is the number of its units that are down, or if they have spares whether it
    is. A failure that was not handled gives the level `top`. A dynamic part's level says which
    of its outputs have failed.
    """

    inner: Model
    levels: tuple[int, ...]
    top: int

    def __init__(self, inner: Model, levels: tuple[int, ...], top: int) -> None:
        self._begin(None, None, None)
        self._store(inner=inner, levels=levels, top=top)
