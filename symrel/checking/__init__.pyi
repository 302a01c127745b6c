from . import check as check
from .theorems.run import check_theorems as check_theorems
