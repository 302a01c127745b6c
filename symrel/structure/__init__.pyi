from . import boolean as boolean
from .boolean import at_least as at_least, minimal_cuts as minimal_cuts, too_wide as too_wide
from .forms import closed_form as closed_form, with_slope as with_slope
from .networks import from_network as from_network
from .relevance import CutChances as CutChances
from .whole import as_one_module as as_one_module, whole_function as whole_function
