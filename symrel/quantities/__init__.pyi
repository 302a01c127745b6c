from . import functions as functions, leading as leading, sets as sets
from .advice import is_simulated as is_simulated, sifted as sifted
from .by_name import results_for as results_for, usual_quantities as usual_quantities
from .fallback import best_answer as best_answer, best_number as best_number
from .results import derivation_of as derivation_of
from .tasks import allocate as allocate, simulate as simulate
