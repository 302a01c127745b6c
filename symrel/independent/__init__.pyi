from .chances import ON_DIAGRAM as ON_DIAGRAM
from .counting import COUNTING as COUNTING
from .expansion import TERM_BY_TERM as TERM_BY_TERM
from .fixed import IN_DECIMALS as IN_DECIMALS
from .importance import IMPORTANCE as IMPORTANCE
from .in_time import IN_TIME as IN_TIME
from .quadrature import BY_QUADRATURE as BY_QUADRATURE, PAST_CHAINS as PAST_CHAINS
