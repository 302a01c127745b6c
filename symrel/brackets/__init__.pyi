from . import formulas as formulas
from .abe import ABE as ABE
from .abe_a_priori import ABE_A_PRIORI as ABE_A_PRIORI
from .bon_bretagnolle import BON_BRETAGNOLLE as BON_BRETAGNOLLE
from .dawson_sankoff import DAWSON_SANKOFF as DAWSON_SANKOFF
from .esary_proschan import ESARY_PROSCHAN as ESARY_PROSCHAN
from .gaul import GAUL as GAUL
from .queue import QUEUE as QUEUE, queue_applies as queue_applies
from .state_space import STATE_SPACE as STATE_SPACE
from .tightest import bounds as bounds, rounded as rounded
from .truncation import TRUNCATED as TRUNCATED, is_too_wide as is_too_wide, truncated as truncated
from .vesely import VESELY as VESELY
