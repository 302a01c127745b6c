from . import functions as functions, leading as leading, sets as sets
from .by_name import results_for as results_for, usual_quantities as usual_quantities
from .results import derivation_of as derivation_of
from .tasks import allocate as allocate
