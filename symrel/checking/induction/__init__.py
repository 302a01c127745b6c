"""Claims for all whole n: by induction, or by comparing sums term by term."""

from symrel.checking.induction.method import prove

__all__ = ["prove"]
