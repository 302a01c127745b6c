from .estimates import estimate as estimate
from .questions import check_quantity as check_quantity
