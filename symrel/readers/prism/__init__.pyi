from .meaning import read_prism as read_prism
