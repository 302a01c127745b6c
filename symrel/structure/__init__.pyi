from .forms import closed_form as closed_form, with_slope as with_slope
from .networks import from_network as from_network
