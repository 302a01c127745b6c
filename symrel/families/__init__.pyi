from .formulas import Formulas as Formulas
from .method import BY_TRANSFER as BY_TRANSFER
