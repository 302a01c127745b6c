from . import (
    balls as balls,
    explicit as explicit,
    floats as floats,
    gamma as gamma,
    linear as linear,
    tidy as tidy,
    wide as wide,
)
from .balls import (
    sharpen as sharpen,
    sign_of as sign_of,
    to_ball as to_ball,
)
from .closed_form import (
    ClosedForm as ClosedForm,
    Definition as Definition,
    Name as Name,
    Namer as Namer,
    merged as merged,
)
from .decimals import round_fraction as round_fraction
from .exponential import (
    ExpPolynomial as ExpPolynomial,
    inverse_laplace as inverse_laplace,
    modes as modes,
)
from .logarithm import log as log
from .rational import (
    TOO_LARGE as TOO_LARGE,
    RationalFunction as RationalFunction,
    common as common,
    over as over,
    parts as parts,
)
from .univariate import S as S, degree as degree
from .variables import s as s, t as t

__all__ = ["ExpPolynomial", "RationalFunction", "inverse_laplace"]
