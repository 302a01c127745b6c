from .formulas import check_held as check_held, differentiated as differentiated
from .literals import with_literals_named as with_literals_named
from .routes import compute as compute
from .variation import (
    check_names as check_names,
    check_quantity as check_quantity,
    counts_in as counts_in,
    enclosure_of as enclosure_of,
    fixed_names as fixed_names,
    remembered as remembered,
)
