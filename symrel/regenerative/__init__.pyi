from .collocation import estimated as estimated
from .formulas import closed_form as closed_form
from .method import AT_REGENERATIONS as AT_REGENERATIONS
from .series import leading_term as leading_term
from .writing import with_positive_factors as with_positive_factors
