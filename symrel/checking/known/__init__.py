"""Theorems of the field as steps of a proof, each with its hypotheses checked on the model."""

from symrel.checking.known.proof import prove

__all__ = ["prove"]
