from .arrays import in_floats as in_floats
from .periodic import tested_unit as tested_unit
from .symbolic import to_sympy as to_sympy
from .tree import fault_tree as fault_tree
