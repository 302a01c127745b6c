from . import (
    formulas as formulas,
    importance as importance,
    moments as moments,
    over_time as over_time,
)
from .fatal import FATAL as FATAL
from .in_series import in_series_by as in_series_by
from .mean import mean_by as mean_by
from .method import nested_by as nested_by
