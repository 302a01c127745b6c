from .functions import Expander as Expander
from .terms import first_terms as first_terms, of_formula as of_formula
