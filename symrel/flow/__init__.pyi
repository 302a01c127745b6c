from .abe import ASYMPTOTICALLY as ASYMPTOTICALLY
from .method import EXACTLY as EXACTLY
