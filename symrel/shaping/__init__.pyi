from .orders import as_series as as_series
from .rewrite import rewritten as rewritten
from .shape import shaped as shaped
