from . import (
    code as code,
    csv_output as csv_output,
    json_output as json_output,
    latex as latex,
    plain as plain,
)
from .common import remarks as remarks
from .formats import FORMATS as FORMATS
from .listing import lines as lines
from .states import state_lines as state_lines
