"""Fault trees in the Open-PSA Model Exchange Format."""

from symrel.readers.openpsa.tree import fault_tree

__all__ = ["fault_tree"]
