from .collocation import estimated as estimated
from .formulas import closed_form as closed_form
from .in_symbols import periods_in_symbols as periods_in_symbols
from .method import AT_REGENERATIONS as AT_REGENERATIONS
from .writing import with_positive_factors as with_positive_factors
