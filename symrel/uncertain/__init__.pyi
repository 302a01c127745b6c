from .formula import mean_formula as mean_formula
from .propagate import uncertainty as uncertainty
