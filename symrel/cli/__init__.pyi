from . import (
    app as app,
    held as held,
    output as output,
    ranges as ranges,
    reading as reading,
    running as running,
    starters as starters,
)
from .entry import main as main, script as script
