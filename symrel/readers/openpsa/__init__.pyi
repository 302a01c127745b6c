from .symbolic import to_sympy as to_sympy
from .tree import fault_tree as fault_tree
