from .exponential import ExpPolynomial as ExpPolynomial, inverse_laplace as inverse_laplace
from .rational import RationalFunction as RationalFunction
