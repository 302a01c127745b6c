from .tree import fault_tree as fault_tree
