from . import period_matrix as period_matrix
from .abe import ASYMPTOTICALLY as ASYMPTOTICALLY
from .method import EXACTLY as EXACTLY
